"""The first config of a study, as `h2grid init` writes it."""
