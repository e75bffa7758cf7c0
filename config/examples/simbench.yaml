# SimBench's rural medium-voltage feeder, with the year's series of its 96 loads and 102 plants:
#   pip install simbench
#   h2grid init my-study --example simbench && cd my-study && h2grid run
name: simbench

network:
  source: "simbench:1-MV-rural--0-no_sw"
  power_scale: 1  # The default, 0.001, would read its MW as kW.

data:
  # New turbines follow one of the grid's own wind profiles. The prices are the bundled seasonal means.
  wind: "profile:WP4"

scenarios: {method: cluster, days: 12}

parameters:
  candidate_buses: [15, 40, 68, 96]
  wind_min_mw: 1
  hydrogen_min_mw: 0.5
  curtailment_cost_eur_per_mwh: 0
  hydrogen_price_eur_per_kg: 5

budgets_eur: [0, 10000000, 30000000]

# This list replaces the paper's studies.
studies:
  - name: feeder
