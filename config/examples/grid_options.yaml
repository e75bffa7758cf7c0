# Two requests on a full feeder: curtail, regulate the voltage, reinforce, or store?
#   pip install simbench
#   h2grid init my-study --example grid_options && cd my-study && h2grid run
name: grid_options

network: {source: "simbench:1-MV-rural--2-sw", power_scale: 1}
data: {solar: "profile:PV3"}  # The new solar park follows one of the grid's own profiles.
scenarios: {method: cluster, days: 4}

parameters:
  costs: 2025
  curtailment_cost_eur_per_mwh: 0  # Curtailed power loses its market price, and costs no penalty.
  emission_tax_eur_per_t: 0
  wind: false
  storage: false  # No hydrogen is on offer.
  load_scale: 1.34  # Ten years of growth at 3%.

  committed:  # The two requests.
    - {bus: 22, technology: solar, rating_mw: 10}
    - {bus: 36, technology: load, rating_mw: 5, reactive_mvar: 1}

  taps: optimised
  reinforcement: parallel  # A second circuit beside any line or transformer.
  battery: true
  candidate_buses: [15, 22, 36]  # The bus with the highest voltage, and those of the requests.
  battery_min_mw: 0.5
  battery_max_mw: 10

budgets_eur: [null]  # Spend what pays.

studies:
  - name: options
    settings:  # The first offers all of the above. Each of the others keeps one option at most.
      - {label: all options}
      - {label: curtail, taps: fixed, reinforcement: none, battery: false}
      - {label: regulate, reinforcement: none, battery: false}
      - {label: hold the set point, taps: regulated, reinforcement: none, battery: false}
      - {label: reinforce, taps: fixed, battery: false}
      - {label: store, taps: fixed, reinforcement: none}
