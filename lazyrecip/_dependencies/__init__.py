"""Answers what a value depends on, and whether that is still as it was.

`fingerprint` covers the function's code and captured data. Everything else becomes a *fact*, such
as a file's digest, and a cached value is served only while all its facts hold. `files` has the rule
that decides which files count, and `tracker` is what a query talks to.
"""
