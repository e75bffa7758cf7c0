"""The sections of the config, and reading its file."""
