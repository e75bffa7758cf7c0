"""Hourly series turned into representative days."""
