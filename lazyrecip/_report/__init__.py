"""Writes the HTML report for the owners, and verifies one.

A report is one file with two parts. The page is the text that a reader sees. The record is JSON
inside it, and holds the scores (`report_inputs`), all that follows from them (`results`), and a
list of the names and figures on the page. docs/reference/report-format.md describes it.

Enter at `write_report` in `writing`, at `verify_file` in `verification`, or at `changes`, which
compares two reports or solvers. The page's wording is in `templates`.

A report that was sent must verify in every later version. So verification must never depend on the
templates, on the wording of a message, or on the constants of the estimator.
"""
