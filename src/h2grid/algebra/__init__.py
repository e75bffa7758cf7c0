"""Optimisation problems as sparse matrices: the language that `model` writes and `solvers` read."""
