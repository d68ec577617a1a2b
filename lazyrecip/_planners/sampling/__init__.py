"""Estimates without an assumption, by Bayesian experimental design over the coalitions.

Start with `SurrogateSearch` in `planner`. In each round it fits surrogate models to the
`training_data`, and draws games from their `posterior`. It solves each of those games. The
`acquisition` then picks the coalitions on which their rewards depend most, and the spread of the
rewards gives the `ranges`.

Up to 16 players, a `gaussian_process` models every coalition. Above that it models a `downset` of
small coalitions, in which a path from ∅ has its *head*. The path's *tail* runs through larger
coalitions, which an `ensemble` of small neural networks predicts.

Everything here uses plain NumPy, and draws only from generators that are seeded by the seed and the
number of known values. The `hyperparameters` must not be tuned on the games that the benchmarks
report.
"""
