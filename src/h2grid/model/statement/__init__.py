"""The same model in Pyomo, written to be read. It holds the Benders master and referees the matrices."""
