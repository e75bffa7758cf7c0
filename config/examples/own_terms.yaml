# Which of three sites, with how many turbines, beside what others are building already?
#   h2grid init my-study --example own_terms && cd my-study && h2grid run
name: own_terms

network: {source: "pandapower:create_cigre_network_mv", power_scale: 1}
data: {solar: bundled}
turbine: {power_curve: iea_3.4mw}

parameters:
  costs: 2025
  storage: false
  curtailment_cost_eur_per_mwh: 0
  load_scale: 0.9  # The network's own loads are 10% below those of its file.
  existing_curtailment_cost_eur_per_mwh: 60  # What others get for their curtailed power.

  committed:  # These stand whatever we build.
    - {bus: 5, technology: solar, rating_mw: 4}
    - {bus: 9, technology: load, rating_mw: 0.5, reactive_mvar: 0.1}

  required:  # We have promised this one.
    - {bus: 3, technology: battery, rating_mw: 0.5}

  candidate_buses: []  # Only the sites below are on offer.
  sites:
    - {bus: 3, technology: wind, max_mw: 6.8, fixed_capex_eur: 900000}
    - {bus: 11, technology: wind, max_mw: 17, capex_eur_per_mw: 1300000}
    - {bus: 14, technology: wind, max_mw: 17, capex_eur_per_mw: 1600000, fixed_capex_eur: 400000}
  wind_unit_mw: 3.4
  max_sites: 2  # The battery's bus is one of the two.

budgets_eur: [null]

studies:
  - name: what_if
    settings:
      - {label: as planned}
      - {label: one bus, max_sites: 1}
      - {label: half the price, price_scale: 0.5}
