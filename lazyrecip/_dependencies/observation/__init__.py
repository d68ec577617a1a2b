"""Records what a valuation does to files, in the process where it runs.

Start with `Observer` in `observer`, which wraps one call and returns a `Trace`. The events come
from Python's audit events (PEP 578) through `audit_hook`, and from wrappers on the few `unaudited`
calls. To recognise another way of reading files, add a handler to `audit_hook`.

This subpackage only records paths and times. It must not hash a file or decide what is an input,
which the process that asked does once for all workers. It must never change what the user's code
sees or does.
"""
