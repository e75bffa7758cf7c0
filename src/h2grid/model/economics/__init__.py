"""What things cost over their lives, and whether a plan pays."""
