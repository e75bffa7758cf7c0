"""Network equations. Each adds them to an `Operation` whose injections are complete."""
