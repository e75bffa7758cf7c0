"""Hydrogen: what can be built, how a site's parts run together, and where the hydrogen goes."""
