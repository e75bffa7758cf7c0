"""The config schema, and the cells that its studies expand to."""
