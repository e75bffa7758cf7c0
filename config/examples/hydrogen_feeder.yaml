# Hydrogen against batteries on SimBench's rural feeder, over a whole year at the costs of 2030:
#   pip install simbench
#   h2grid init my-study --example hydrogen_feeder && cd my-study && h2grid run
name: hydrogen_feeder

network:
  source: "simbench:1-MV-rural--0-no_sw"
  power_scale: 1

data:
  price: energy-charts  # The Dutch day-ahead prices of 2021, downloaded with no token.
  wind: "profile:WP4"   # New turbines follow one of the grid's own wind profiles.

scenarios: {method: year}

parameters:
  costs: 2030
  candidate_buses: [15, 40, 68, 96]
  curtailment_cost_eur_per_mwh: 0
  hydrogen_sizing: separate
  electrolysis_supply: matched
  hydrogen_price_eur_per_kg: 3
  # The sizes at one site. With no budget, largest sizes save much time and tighten the bound.
  wind_min_mw: 1
  wind_max_mw: 15
  battery_min_mw: 0.5
  battery_max_mw: 5
  electrolyser_min_mw: 0.5
  electrolyser_max_mw: 2
  tank_max_mwh: 60
  fuel_cell_max_mw: 1

budgets_eur: [null]  # Spend what pays.

studies:
  - name: feeder
    settings:  # The report opens on the first, and draws its year.
      - {label: buyer, battery: true, hydrogen_demand_kg_per_hour: 40, hydrogen_shortfall_eur_per_kg: 10}
      - {label: no buyer, battery: true}
      - {label: wind alone, storage: false}
