"""The joblib store backend: `joblib.Memory(folder, backend="lazyrecip")`."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

import joblib

from lazyrecip._cache.database import Database
from lazyrecip._cache.rows import Row, decode, encode
from lazyrecip._support.errors import CacheError

BACKEND = "lazyrecip"
_CODE = "code:"
_METADATA = "metadata:"

CallId = Sequence[str]
"""joblib's address of an item: the function, then the arguments."""
Item = tuple[CallId, Any, float]
"""An address, what is stored there, and the seconds that it took to compute."""


class Store(joblib.StoreBackendBase):  # type: ignore[misc]
    """Implements joblib's store interface on the SQLite database.

    It keeps numbers and JSON data, and never pickles. Unlike in joblib's own store, a failure
    raises.
    """

    def configure(self, location: str, verbose: int = 0, backend_options: object = None) -> None:
        """Open the store in a folder. joblib calls this in place of a constructor."""
        # Memory appends "joblib" to a str but not to a Path. Both must name the same cache.
        folder = Path(location).absolute()
        self.database = Database(folder.parent if folder.name == "joblib" else folder)
        self.location = str(self.database.folder)
        self._pending: list[Row] | None = None

    def dump_item(self, call_id: CallId, item: Any, verbose: int = 0, seconds: float = 0) -> None:
        """Write one item, with the seconds that it took to compute."""
        row = _row_of(call_id, item, seconds)
        if self._pending is None:
            self.database.put([row])
        else:
            self._pending.append(row)

    def dump_items(self, items: Iterable[Item]) -> None:
        """Write several items in one transaction."""
        rows = self._pending = []
        try:
            for call_id, item, seconds in items:  # through joblib's interface, like any other write
                self.dump_item(call_id, item, seconds=seconds)
        finally:
            self._pending = None
        if rows:
            self.database.put(rows)

    def load_item(self, call_id: CallId, *args: object, **kwargs: object) -> Any:
        """Return the item at an address, or raise `KeyError`."""
        row = self.database.get(*call_id)
        if row is None:
            raise KeyError(f"No item {call_id} in {self.location}.")
        return decode(row.value)

    def item_or(self, call_id: CallId, default: Any) -> Any:
        """Return the item at an address, or the default if there is none."""
        row = self.database.get(*call_id)
        return decode(row.value) if row else default

    def load_items(self, function: str, after: int = 0) -> Iterator[tuple[str, Any, float]]:
        """Yield the arguments, item and seconds of each of a function's calls, the oldest first."""
        for row in self.database.rows(function, after):
            yield row.name, decode(row.value), row.microseconds / 1e6

    def load_many(self, function: str, arguments: Sequence[str]) -> list[Any]:
        """Return the items of some hundred calls, with None for those that are not there."""
        return [row and decode(row.value) for row in self.database.get_many(function, arguments)]

    def position(self) -> int:
        """Return a number that grows with each write, for `load_items` to go on from."""
        return self.database.latest()

    def close(self) -> None:
        """Close the file. The next use opens it again."""
        self.database.close()

    def contains_item(self, call_id: CallId) -> bool:
        """Tell whether there is an item at an address."""
        return self.database.get(*call_id) is not None

    def clear_item(self, call_id: CallId) -> None:
        """Delete an item and its metadata."""
        function, arguments = call_id
        self.database.delete(addresses=[(function, arguments), (_METADATA + function, arguments)])

    def store_metadata(self, call_id: CallId, metadata: dict[str, Any]) -> None:
        """Write joblib's metadata for a call."""
        self.dump_item((_METADATA + call_id[0], call_id[1]), metadata)

    def get_metadata(self, call_id: CallId) -> Any:
        """Return joblib's metadata for a call."""
        return self.item_or((_METADATA + call_id[0], call_id[1]), {})

    def store_cached_func_code(self, call_id: CallId, func_code: str | None = None) -> None:
        """Write the source by which joblib notices that a function has changed."""
        if func_code is not None:
            self.dump_item((_CODE, call_id[0]), func_code)

    def get_cached_func_code(self, call_id: CallId) -> Any:
        """Return that source, or raise `FileNotFoundError` for a new function."""
        row = self.database.get(_CODE, call_id[0])
        if row is None:
            raise FileNotFoundError(call_id[0])  # how joblib learns that a function is new
        return decode(row.value)

    def get_item_info(self, call_id: CallId) -> dict[str, str]:
        """Return where an item is, for joblib's messages."""
        return {"location": os.path.join(self.database.path, *call_id)}

    get_cached_func_info = get_item_info

    def clear_path(self, call_id: CallId) -> None:
        """Delete all calls of one function."""
        function = call_id[0]
        self.database.delete([function, _METADATA + function], [(_CODE, function)])

    def clear(self) -> None:
        """Delete what `Memory.cache` wrote. Only `cache remove` deletes a solver's values."""
        for function in [row.name for row in self.database.rows(_CODE)]:
            self.clear_path([function])

    def _refuse(self, *args: object) -> NoReturn:
        raise CacheError(
            "The lazyrecip store has no file for each item and evicts nothing. "
            "Free space with `lazyrecip cache remove`."
        )

    # joblib's base class asks for these on behalf of its file-based mixin, which is not used.
    _open_item = _item_exists = _move_item = create_location = clear_location = _refuse
    get_items = enforce_store_limits = _refuse


joblib.register_store_backend(BACKEND, Store)


def _row_of(call_id: CallId, item: Any, seconds: float) -> Row:
    try:
        text = encode(item)
    except (TypeError, ValueError) as error:
        raise CacheError(
            f"The lazyrecip store keeps numbers and JSON data, not this "
            f"{type(item).__name__} ({error}). Use joblib's default backend for it."
        ) from error
    return Row(call_id[0], call_id[1], text, round(seconds * 1e6))


def open_store(cache: Any) -> Store:
    """Return the store in a folder, or in the folder of a `joblib.Memory`."""
    if isinstance(cache, joblib.Memory):
        if cache.backend not in ("local", BACKEND) or cache.location is None:
            raise ValueError("cache= takes a joblib.Memory only if it has a local folder.")
        cache = cache.location
    if not isinstance(cache, str | os.PathLike):
        raise TypeError(f"cache must be a folder or a joblib.Memory, not {cache!r}.")
    if not os.fspath(cache):
        raise ValueError("cache is an empty string. Give a folder, or None for no disk cache.")
    store: Store = joblib.Memory(os.fspath(cache), backend=BACKEND, verbose=0).store_backend
    return store
