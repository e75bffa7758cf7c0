"""Site and size wind turbines and hydrogen storage under exact AC physics."""
