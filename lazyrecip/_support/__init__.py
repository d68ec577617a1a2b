"""Small helpers that every layer above the mathematics may use.

`errors` defines all public errors and warnings. `text` formats numbers, names and tables, and
`option_names` names an option as a flag or as an argument, whichever the reader uses.
`former_names` keeps released pickles and fingerprints valid after a rename.

A helper belongs here only if several layers need it. Nothing here may import a higher layer, or
import an optional dependency before it is used.
"""
