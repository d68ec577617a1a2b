"""Reads and writes the files that people keep games and data in."""
