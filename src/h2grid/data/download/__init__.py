"""Clients for ENTSO-E, Energy-Charts and KNMI, and the store of their raw replies."""
