"""Reads a PyPSA network, as a folder of CSV files or as a netCDF file, without PyPSA."""
