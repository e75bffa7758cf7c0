"""The equations: investment, devices and physics. Knows no file and no solver."""
