# Every config key of release 6426ef5.
name: every key
network: {source: "pglib:case5_pjm", power_scale: 0.002}
data:
  year: 2021
  zone: NL
  station: 277
  load: [hours.csv]
  price: energy-charts
  wind: knmi
  anemometer_height_m: 10
  wind_by_bus: {2: {wind: hours.csv, station: 280, anemometer_height_m: 40}}
  solar: knmi
  solar_station: 280
  solar_performance_ratio: 0.8
  services:
    entsoe_url: http://localhost:9/api
    energy_charts_url: http://localhost:9
    knmi_url: http://localhost:9/knmi
    timeout_seconds: 5
turbine: {hub_height_m: 80, shear_exponent: 0.2, cut_in_m_per_s: 3, rated_m_per_s: 12, cut_out_m_per_s: 24}
scenarios:
  method: cluster
  days: 2
  path: null
  wind_day: mean
  equal_probabilities: true
  rescale_load_factor: {low: 0.4, mean: 0.7, high: 1}
  rescale_price_eur_per_mwh: {low: 20, mean: 80, high: 200}
parameters:
  hydrogen_price_eur_per_kg: 3
  hydrogen_kwh_per_kg: 39.4
  curtailment_cost_eur_per_mwh: 10
  emission_tax_eur_per_t: 50
  emission_intensity_t_per_mwh: 0.4
  unsupplied_cost_eur_per_mwh: 5000
  electrolyser_efficiency: 0.6
  fuel_cell_efficiency: 0.6
  fuel_cell_ratio: 0.4
  tank_hours: 10
  wind_capex_eur_per_mw: 1000000
  hydrogen_capex_eur_per_mw: 1500000
  wind_min_mw: 0.05
  hydrogen_min_mw: 0.02
  wind_max_mw: 1
  hydrogen_max_mw: 1
  candidate_buses: [2, 3]
  storage: true
  initial_stock: cyclic
  ramp_limit: 0.9
  cvar_weight: 0.2
  cvar_level: 0.5
  lifetime_years: 20
  discount_rate: 0.07
  formulation: ac
  solar: true
  solar_capex_eur_per_mw: 600000
  solar_min_mw: 0.04
  solar_max_mw: 1
  battery: true
  battery_capex_eur_per_mw: 900000
  battery_min_mw: 0.02
  battery_max_mw: 1
  battery_hours: 2
  battery_charge_efficiency: 0.9
  battery_discharge_efficiency: 0.9
  line_upgrades: true
  line_capex_eur_per_mw: 100000
  line_min_mw: 0.02
  line_max_mw: 1
  candidate_branches: [branch 1]
budgets_eur: [100000, null]
studies:
  - name: all
    parameters: {tank_hours: 5}
    settings: [{label: small, fuel_cell_ratio: 0.1}]
    grid: {emission_tax_eur_per_t: [0, 100]}
solver:
  bound: tight
  backend: clarabel
  tolerance_pct: 1
  target_gap_pct: 1
  stall_iterations: 2
  time_limit_s: 60
  threads: 2
published_points: true
replay:
  year: 2022
  load: entsoe
  price: entsoe
  wind: knmi
  station: 285
  anemometer_height_m: 10
  wind_by_bus: {2: {station: 251}}
  solar: knmi
  solar_station: 277
