"""Clients for ENTSO-E, Energy-Charts and KNMI."""
