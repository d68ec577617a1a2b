"""Ridge regression from each owner's sums, so that no row has to leave its owner.

An owner enters at `summarize` in `summarizing`, which turns rows into a `Summary`. Whoever pays
enters at `RidgeValue` in `value`. Its `Consortium` merges the members' `moments` and fits the
`regression` to them, for many coalitions at once.

Values must equal those of a `ModelValue` with a `StandardScaler` and `Ridge`, and must need only
NumPy. A summary must not sum over fewer rows than `privacy` allows, and the format in
`summary_file` must not change.
"""
