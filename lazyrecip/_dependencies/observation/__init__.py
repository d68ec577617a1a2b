"""Records what a valuation does to files, in the process where it runs."""
