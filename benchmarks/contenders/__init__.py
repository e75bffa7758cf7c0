"""Each way of solving a cell, as a function that gives a Result."""
