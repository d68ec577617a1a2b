"""Checks a mechanism against the axioms of the paper."""
