"""Gets the value of a coalition: from memory, from the cache, or from the value function.

Start with `Oracle` in `oracle`, which is all that the layers above use. It looks each coalition up
in a `ValueStore`, and puts the missing ones into a queue of `calls`. The `Dispatcher` in `dispatch`
feeds that queue to a pool of workers, and stores each result as it arrives. `progress` shows how
far that has come.

No other package may call a value function for a solver. A failed valuation must never be replaced
by a default, and a finished one must be stored even if another fails.
"""
