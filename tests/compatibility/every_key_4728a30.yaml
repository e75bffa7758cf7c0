# Every config key that release 4728a30 added.
name: more keys
network: {source: "pandapower:case9", power_scale: 1, profiles: none}
data:
  year: [2021]
  timezone: Europe/Amsterdam
  latitude: 53.2
  longitude: 6.5
  load: {path: hours.csv, column: load, scale: 150, timezone: UTC, stamp: start}
  price: hours.csv
  wind: open-meteo
  wind_by_bus: {2: {latitude: 53.4, longitude: 6.2}}
  solar: open-meteo
  hydrogen_demand: {path: hours.csv, column: load}
  services: {open_meteo_url: "http://localhost:9/v1/archive"}
turbine: {power_curve: nrel_5mw, losses_pct: 12}
scenarios: {method: year}
parameters:
  costs: 2030
  inverter_power_factor: 0.95
  security_factor: 0.7
  hydrogen_demand_kg_per_hour: 5
  hydrogen_shortfall_eur_per_kg: 9
  hydrogen_sizing: separate
  electrolysis_supply: matched
  wind_variable_om_eur_per_mwh: 2
  electrolyser_variable_om_eur_per_mwh: 3
  line_capex_eur_per_mw_km: 9000
  wind_lifetime_years: 21
  wind_fixed_om_pct: 1.1
  solar_lifetime_years: 22
  solar_fixed_om_pct: 1.2
  hydrogen_lifetime_years: 23
  hydrogen_fixed_om_pct: 1.3
  battery_lifetime_years: 14
  battery_fixed_om_pct: 1.4
  line_lifetime_years: 45
  line_fixed_om_pct: 1.5
  electrolyser_capex_eur_per_mw: 800000
  electrolyser_lifetime_years: 16
  electrolyser_fixed_om_pct: 1.6
  electrolyser_min_mw: 1
  electrolyser_max_mw: 20
  tank_capex_eur_per_mwh: 12000
  tank_lifetime_years: 27
  tank_fixed_om_pct: 1.7
  tank_min_mwh: 2
  tank_max_mwh: 200
  fuel_cell_capex_eur_per_mw: 900000
  fuel_cell_lifetime_years: 8
  fuel_cell_fixed_om_pct: 1.8
  fuel_cell_min_mw: 0.5
  fuel_cell_max_mw: 5
budgets_eur: [0, 1000000, 2000000, null]
studies: [{name: all}]
outages: true
replay: {hydrogen_demand: hours.csv, in_order: false}
