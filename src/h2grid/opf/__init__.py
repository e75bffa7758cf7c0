"""Optimal power flow: running a given grid, with the result checked against exact AC physics."""
