"""Exact rewards from few valuations, if the game is assumed to be monotone or submodular.

A coalition's potential is the length of a shortest path from the empty coalition.
`LazyShortestPath` in `planner` values only coalitions that could lie on such a path. For all others
it uses the `bounds` that the assumption implies.

The result must be exact whenever the assumption is true, so `scaling` keeps integers and fractions
exact inside NumPy. Known values that contradict the assumption must raise a `Contradiction`.
"""
