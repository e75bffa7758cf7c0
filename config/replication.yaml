# The paper's base curve, with and without storage, drawn beside its published points.
#
# This is a calibration, chosen with the paper's results in view, and not an independent check. The paper's
# inputs cannot be rebuilt from its text, so load and price are mapped onto the ranges that it states, and the
# capital costs are those that its plans imply. Nothing else is fitted.
name: replication
published_points: true

scenarios:
  equal_probabilities: true
  rescale_load_factor: {low: 0.53, mean: 0.69, high: 1}  # 150, 195 and 283 kW
  rescale_price_eur_per_mwh: {low: 20, mean: 80, high: 220}

parameters:
  wind_capex_eur_per_mw: 1150000
  hydrogen_capex_eur_per_mw: 1500000

studies:
  - name: hydrogen_market
    settings:
      - {label: no storage, storage: false}
      - {label: "2", hydrogen_price_eur_per_kg: 2}
