"""Exact rewards from few valuations, under an assumption."""
