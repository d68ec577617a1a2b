"""Compares two payouts, and splits the change in each reward into three parts.

A `Payout` is one side of the comparison. `comparison.compare_payouts` takes two and returns the
`Changes`. Nothing here values a coalition or reads a page: the public `changes`, which does both,
is in `_report`.
"""
