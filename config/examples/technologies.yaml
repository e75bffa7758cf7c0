# What else could the money buy? Hydrogen against batteries, solar and line upgrades, each beside wind.
# The capital costs of the last three are placeholders: set your own under `parameters`.
#   h2grid init my-study --example technologies && cd my-study && h2grid run
name: technologies

data: {solar: bundled}

parameters: {storage: false}  # Wind alone. Each setting allows more.

budgets_eur: [1000000, null]  # With null, the plan decides how much to spend.

solver: {bound: soc}

studies:
  - name: technologies
    settings:
      - {label: all, storage: true, battery: true, solar: true, line_upgrades: true}
      - {label: hydrogen, storage: true}
      - {label: batteries, battery: true}
      - {label: solar, solar: true}
      - {label: line upgrades, line_upgrades: true}
