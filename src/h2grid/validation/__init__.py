"""A finished plan under test."""
