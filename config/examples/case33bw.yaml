# Baran and Wu's radial 33-bus feeder, as pandapower has it, with 3.715 MW of load:
#   h2grid init my-study --example case33bw && cd my-study && h2grid run
name: case33bw

network:
  source: "pandapower:case33bw"
  power_scale: 1  # The default, 0.001, would read its MW as kW.

parameters:
  wind_min_mw: 0.5
  hydrogen_min_mw: 0.1
  # pandapower's bus indices: two forks, the middle of the main line, and the four ends.
  candidate_buses: [2, 5, 11, 17, 21, 24, 32]

budgets_eur: [0, 3000000, 9000000]

# This list replaces the paper's studies.
studies:
  - name: storage
    settings:
      - {label: with hydrogen}
      - {label: no storage, storage: false}
