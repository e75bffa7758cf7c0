"""What the report and the terminal say of one plan, as plain text. answer.py puts the parts together."""
