# A study of h2grid. Run it with `h2grid run` in the folder that holds config/.
# Paths are relative to that folder. The manual's config reference lists every key.
# Its sizes are the paper's. For your own network, start with `h2grid init DIR --network SOURCE` instead.

name: study  # The results go to results/study/.

network:
  source: "pglib:case30_ieee"  # pglib:NAME | pandapower:NAME | the path of a .m, .json or .xlsx file
  # power_scale: 1             # Takes a network as it is. The default, 0.001, reads this case's MW as kW.

data:
  year: 2021
  zone: NL        # The bidding zone of load and price.
  station: 285    # The KNMI weather station.
  load: bundled   # bundled | entsoe | energy-charts | a path | a list of paths
  price: bundled  # the same
  wind: bundled   # bundled | knmi | open-meteo, with latitude and longitude | a path | a list of paths
  # solar: bundled  # The same. Needed only to build solar panels.

scenarios:
  method: seasonal  # Four average days. Or table, with `path: days.csv`. On hourly data, year, or cluster with `days: 24`.

parameters:
  costs: paper  # 2025 and 2030 are sourced. With them, also set `turbine: {power_curve: iea_3.4mw}`.
  hydrogen_price_eur_per_kg: 2
  wind_min_mw: 0.1
  hydrogen_min_mw: 0.03
  candidate_buses: all  # Or a list of bus ids.
  storage: true         # Whether hydrogen may be built. Wind always may.
  solar: false          # With the paper's costs, these three have placeholder prices: set solar_capex_eur_per_mw,
  battery: false        # battery_capex_eur_per_mw
  line_upgrades: false  # and line_capex_eur_per_mw.
  cvar_weight: 0        # Up to 1: how much the costliest days count, in place of the average.

budgets_eur: [0, 500000, 1000000]  # null is no budget: spend what pays.

studies:
  - name: storage
    settings:
      - {label: with storage}
      - {label: no storage, storage: false}

solver:
  bound: sdp  # soc is the paper's method, and tight works longer for a narrower gap.
  threads: 1  # Cores for each cell. More pay with many days and few cells.

replay: false  # true runs each plan on every day of the year. It needs your own or downloaded data.
