# Two swept parameters at one budget: when does hydrogen earn its place? Its figure is a pair of heat maps.
#   h2grid init my-study --example hydrogen_economics && cd my-study && h2grid run
name: hydrogen_economics
budgets_eur: [750000]
studies:
  - name: hydrogen_economics
    grid:
      hydrogen_price_eur_per_kg: [0, 3, 6]
      hydrogen_capex_eur_per_mw: [800000, 1600000, 3200000]
