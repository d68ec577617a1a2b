"""What a solver is told about a game, besides its values."""

from dataclasses import dataclass
from typing import Literal

from lazyrecip._game.numbers import Number

Assumption = Literal["monotone", "submodular"]
OnDecrease = Literal["lift", "keep", "raise"]


@dataclass(frozen=True)
class Rules:
    assume: Assumption | None = None
    on_decrease: OnDecrease = "lift"
    empty_value: Number = 0

    @property
    def is_monotone(self) -> bool:
        """Whether the values that are shared out never fall, by assumption or by lifting."""
        return self.assume is not None or self.on_decrease != "keep"

    @property
    def is_submodular(self) -> bool:
        return self.assume == "submodular"

    @property
    def forbids_decreases(self) -> bool:
        return self.assume is not None or self.on_decrease == "raise"
