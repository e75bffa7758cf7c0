"""An interior-point solver for AC problems of many hours. docs/ac-solver.md has its algebra."""
