"""What every package may use: array types, files, encodings, size limits and bidding zones."""
