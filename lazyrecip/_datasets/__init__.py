"""Reads training data as its owners send it. It needs pandas, so it is imported on use."""
