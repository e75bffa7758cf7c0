# The IEEE 14-bus transmission network at its true size, 259 MW of load:
#   h2grid init my-study --example case14 && cd my-study && h2grid run
name: case14

network:
  source: "pglib:case14_ieee"
  power_scale: 1  # The default, 0.001, would read its MW as kW.

parameters:
  # Wind farms, not single turbines.
  wind_min_mw: 20
  hydrogen_min_mw: 5

budgets_eur: [0, 200000000, 600000000]

# This list replaces the paper's studies.
studies:
  - name: storage
    settings:
      - {label: with hydrogen}
      - {label: no storage, storage: false}
