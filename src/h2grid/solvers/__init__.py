"""A problem in, a checked solution out. Knows no power system."""
