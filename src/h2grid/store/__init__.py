"""Each stored format, with its version, writer and reader side by side."""
