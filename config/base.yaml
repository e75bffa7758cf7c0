# The paper's base case, with and without hydrogen. `make run` merges this over config.yaml.
name: base
studies:
  - name: base
    settings:
      - {label: base}
      - {label: no storage, storage: false}
