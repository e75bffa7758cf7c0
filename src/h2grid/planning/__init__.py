"""The bound, the search for plans, and their evaluation under exact AC physics."""
