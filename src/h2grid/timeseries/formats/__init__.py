"""Readings from each provider's files, and from a plain table."""
