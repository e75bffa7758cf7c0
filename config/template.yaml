# A study of h2grid. Run it with `h2grid run` in the folder that holds config/.
# Paths are relative to that folder. The project's docs/config.md lists every key.

name: study  # The results go to results/study/.

network:
  source: "pglib:case30_ieee"  # pglib:NAME | pandapower:NAME | the path of a .m, .json or .xlsx file
  power_scale: 0.001           # Reads this case's MW as kW. Use 1 to take a network as it is.

data:
  year: 2021
  zone: NL        # The bidding zone of load and price.
  station: 285    # The KNMI weather station.
  load: bundled   # bundled | entsoe | energy-charts | a path | a list of paths
  price: bundled  # the same
  wind: bundled   # bundled | knmi | a path | a list of paths

parameters:
  hydrogen_price_eur_per_kg: 2
  wind_min_mw: 0.1
  hydrogen_min_mw: 0.03
  candidate_buses: all  # Or a list of bus ids.

budgets_eur: [0, 500000, 1000000]

studies:
  - name: storage
    settings:
      - {label: with storage}
      - {label: no storage, storage: false}

solver:
  bound: sdp  # soc is the quickest and tight the sharpest.
