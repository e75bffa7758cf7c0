"""Power networks and their readers."""
