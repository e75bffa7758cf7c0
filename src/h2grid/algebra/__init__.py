"""Optimisation problems as sparse matrices: the language that `model` writes and `solvers` read.

docs/algebra.md works through an example.
"""
