"""Any table as trimmed text, and its numbers and time stamps."""
