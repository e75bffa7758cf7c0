# One swept parameter: how large should the tank be? Its figure has a line for each size.
#   h2grid init my-study --example tank_size && cd my-study && h2grid run
name: tank_size
budgets_eur: [500000, 750000, 1000000]
studies:
  - name: tank_size
    grid: {tank_hours: [1, 5, 20]}
