"""Compares two payouts, and splits the change in each reward into three parts.

The parts are due to owners who left, to new data among those who stayed, and to owners who joined.
Enter at `compare_payouts` in `comparison`. It takes two `Payout` objects, one for each side, and
returns the `Changes` that `results` defines.

This package must never value a coalition or read a report. The public function `changes` may do
both, and so it is in `_report`.
"""
