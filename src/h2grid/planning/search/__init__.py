"""The search for good plans. Nothing here is a bound."""
