"""Writes the HTML report for the owners, and verifies one.

A page carries a JSON record: the scores (`inputs`), what follows from them (`results`), and the
names and figures that its text shows. `writing` makes a page, and `verification` checks one.

Verification must never depend on the templates, on the wording of a message, or on the constants
of the estimator: a page that was sent has to verify in every later version.
"""
