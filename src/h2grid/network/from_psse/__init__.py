"""Reads PSS/E RAW files from pypowsybl's tables, since its exports lose ratings or shunts."""
