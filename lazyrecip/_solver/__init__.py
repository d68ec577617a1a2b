"""The public class, the choice of a planner for each query, and the results."""

from lazyrecip._solver.solver import (
    Members,
    Solver,
    notes_before_training,
    quick_estimate,
    subgame_of,
)

__all__ = ["Members", "Solver", "notes_before_training", "quick_estimate", "subgame_of"]
