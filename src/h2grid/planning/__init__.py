"""Capacity expansion: a first lower bound, the search for a plan, and a stronger bound."""
