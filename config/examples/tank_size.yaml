# One swept parameter: how large should the tank be? Its figure has a line for each size.
#   snakemake --cores 2 --configfile config/examples/tank_size.yaml
name: tank_size
budgets_eur: [500000, 750000, 1000000]
studies:
  - name: tank_size
    grid: {tank_hours: [1, 5, 20]}
