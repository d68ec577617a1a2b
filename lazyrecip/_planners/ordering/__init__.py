"""Estimates for any number of players, from a search for the cheapest order."""
