"""Estimates for few players, from games drawn by a Gaussian process."""
