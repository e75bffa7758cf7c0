"""All that only the replication of the paper needs."""
