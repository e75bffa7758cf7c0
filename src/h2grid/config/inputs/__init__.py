"""The config sections that say where load, price, wind and sun come from, and how they become days."""
