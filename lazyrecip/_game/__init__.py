"""The mathematics of balanced reciprocity, and the protocol for value functions.

Start with `potential`, which holds the recursion that defines the rewards. `lifting` makes a game
monotone first, and `SolvedGame` in `solved` joins the two. `value_function` lists everything that a
user's function may offer to a solver.

Two conventions hold here and in the planners. A coalition is a *bitmask*, an integer with one bit
for each member. A number is a *utility*, which is a score as it is or a loss with its sign flipped,
so that more is always better.

This is the lowest layer. It must not import any other part of lazyrecip, touch a file, or call a
value function to value a coalition.
"""
