"""Planners, which decide which coalitions to value next and compute rewards from the values.

Start with `Planner` in `base`. A `Search` from `search` runs one planner until it is done or out of
budget, and `choose_planner` in `_solver/planner_choice.py` picks one for each query:

    Enumeration         exact, from every subset
    LazyShortestPath    exact, from few subsets, under an assumption
    SurrogateSearch     an estimate without an assumption
    OrderSearch         an estimate for smooth games of any size
    AdaptiveSearch      one of the last two, as the values suggest

A planner knows only bitmasks and utilities. It must not see a player's label, call the value
function or touch a file. Its batches must depend on the values alone, because that is what lets an
interrupted query resume from its cache.
"""
