# What does it cost to guard against costly days?
#   h2grid init my-study --example risk && cd my-study && h2grid run
name: risk

# An illustration: calm and windy days from the bundled statistics, with a made-up hydrogen market.
# The project's risk_days.py writes the table.
scenarios: {method: table, path: config/examples/risk_days.csv}

parameters:
  cvar_level: 0.8  # The CVaR is the mean cost of the costliest fifth of the days.

budgets_eur: [1000000]

solver: {bound: soc}

studies:
  - name: risk
    grid: {cvar_weight: [0, 0.3, 0.6, 0.9]}
