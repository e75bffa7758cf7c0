"""Capacity expansion: the search for a plan, and a lower bound on all plans."""
