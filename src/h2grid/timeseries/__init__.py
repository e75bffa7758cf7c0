"""Provider clients and file readers, which give hourly UTC series."""
