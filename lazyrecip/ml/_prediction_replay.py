"""Records what a model predicts for the test rows, and replays that for any resample of them."""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip.ml._metrics import delegate_of
from lazyrecip.ml._rows import row_count, take

_METHODS = (
    "predict",
    "predict_proba",
    "predict_log_proba",
    "decision_function",
    "score_samples",
    "transform",
)


class PredictionReplay:
    """Shadows a model's prediction methods, since a scorer could tell a wrapper from it."""

    def __init__(self, model: Any, rows: int) -> None:
        self.responses: dict[str, Any] = {}
        """The first result of each method that had a row for each test row."""
        self.positions_in: Callable[[Any], Array] | None = None
        """A function that says which test rows a method's argument holds.

        Setting it starts the replay.
        """
        self._rows = rows
        self._parts = []
        while hasattr(model, "__dict__"):
            self._parts.append(model)
            model = delegate_of(model)
        self._thread = threading.get_ident()
        self._is_within_a_call = False
        self._shadows: list[tuple[Any, str]] = []

    @contextmanager
    def attached(self) -> Iterator[None]:
        """Shadow the model's methods until the block ends."""
        try:
            for part in self._parts:
                for name in _METHODS:
                    self._shadow(part, name, self._respond)
                self._shadow(part, "__reduce_ex__", self._detach_and_reduce)
            yield
        finally:
            self._detach()

    def _shadow(self, part: Any, name: str, handler: Callable[..., Any]) -> None:
        if name not in vars(part) and callable(method := getattr(part, name, None)):
            shadow = functools.partial(handler, name, method)
            vars(part)[name] = functools.update_wrapper(shadow, method, updated=())
            self._shadows.append((part, name))

    def _detach(self) -> None:
        while self._shadows:
            part, name = self._shadows.pop()
            vars(part).pop(name, None)

    def _detach_and_reduce(self, _name: str, reduce: Callable[[int], Any], protocol: int) -> Any:
        """Stop recording when a scorer pickles the model, which must be saved as it is."""
        self._detach()
        self.responses.clear()
        return reduce(protocol)

    def _respond(self, name: str, method: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        if self._is_within_a_call or threading.get_ident() != self._thread:
            return method(*args, **kwargs)
        if self.positions_in:
            return _taken(self.responses[name], self.positions_in(args[0] if args else kwargs["X"]))
        self._is_within_a_call = True
        try:
            response = method(*args, **kwargs)
        finally:
            self._is_within_a_call = False
        if name not in self.responses and self._has_each_row(response):
            self.responses[name] = _taken(response, np.arange(self._rows))  # a copy
        return response

    def _has_each_row(self, response: Any) -> bool:
        if _is_by_target(response):
            return all(map(self._has_each_row, response))
        is_rows = isinstance(response, list) or len(getattr(response, "shape", ())) > 0
        return is_rows and row_count(response) == self._rows


def _taken(response: Any, positions: Array) -> Any:
    if _is_by_target(response):
        return [take(each, positions) for each in response]
    return take(response, positions)


def _is_by_target(response: Any) -> bool:
    """Tell whether a prediction is a list with a matrix for each of several targets."""
    return isinstance(response, list) and any(getattr(each, "ndim", 0) == 2 for each in response)
