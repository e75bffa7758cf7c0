"""Bounds from one cut an hour, for what is too large for one cone programme."""
