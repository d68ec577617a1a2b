"""Estimates for any number of players, by local search for the cheapest order of joining.

A coalition's potential is the cost of the cheapest order in which its members can join.
`OrderSearch` in `planner` starts from a greedy order and improves it with `block_moves`. It then
values that order's prefixes without each player, which gives the rewards.

This suits smooth games, whether the user assumes one or the values look like one. Nothing here may
build a table of all coalitions, as there can be hundreds of players. The `known_graph` holds only
those that were valued.
"""
