"""The same model in Pyomo, written to be read. It referees the matrices, and goes to other solvers."""
