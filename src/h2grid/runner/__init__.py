"""Running the workflow: its folder, jobs, checkpoints, locks and requests."""
