"""Estimates without an assumption, from likely games that fit the known values."""
