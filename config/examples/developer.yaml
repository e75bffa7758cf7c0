# At which of three sites does a developer make a buyer's hydrogen most cheaply, and does it pay?
#   h2grid init my-study --example developer && cd my-study && h2grid run
name: developer

network: {source: "pandapower:create_cigre_network_mv", power_scale: 1}
data: {station: 277, solar: bundled}  # on the Dutch coast
turbine: {power_curve: iea_3.4mw, losses_pct: 10}

parameters:
  costs: 2025
  load_scale: 0.9
  price_scale: 0.5  # The bundled prices are those of 2021, a dear year.
  emission_tax_eur_per_t: 80
  curtailment_cost_eur_per_mwh: 0

  # The plant
  solar: true
  hydrogen_sizing: separate
  initial_stock: cyclic
  wind_min_mw: 3.4
  wind_max_mw: 34
  solar_min_mw: 1
  solar_max_mw: 30
  electrolyser_min_mw: 1
  electrolyser_max_mw: 15
  tank_max_mwh: 300
  fuel_cell_max_mw: 1

  # The connection
  connection_capex_eur_per_mw: 100000
  connection_fee_eur_per_mw_year: 20000
  grid_export_fee_eur_per_mwh: 2

  # The contract
  hydrogen_demand_kg_per_hour: 80
  hydrogen_served_min_pct: 98
  hydrogen_contract_eur_per_kg: 6
  hydrogen_shortfall_eur_per_kg: 6  # A kilogram that is not delivered is not paid for.
  hydrogen_price_eur_per_kg: 0      # There is no other customer.
  project_years: 20

budgets_eur: [null]

studies:
  - name: site
    settings:
      - {label: bus 3, candidate_buses: [3]}
      - {label: bus 11, candidate_buses: [11]}
      - {label: bus 14, candidate_buses: [14]}
