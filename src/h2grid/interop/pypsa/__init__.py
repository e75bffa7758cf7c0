"""A plan as the tables of a PyPSA network."""
