"""Running the workflow: its start, progress, jobs, receipts, locks and requests."""
