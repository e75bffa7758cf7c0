"""The whole config, and the cells that its studies expand to."""
