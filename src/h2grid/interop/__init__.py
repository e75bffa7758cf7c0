"""A plan in the form of another tool: as a pandapower net, or as the tables of PyPSA."""
