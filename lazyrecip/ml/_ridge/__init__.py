"""Ridge regression from each owner's sums, so that no row has to leave its owner.

An owner enters at `summarizing.summarize`, and whoever pays at `value.RidgeValue`. Values equal
those of a `ModelValue` with a `StandardScaler` and `Ridge`. They need only NumPy.
"""
