"""Carries the settings of NumPy, pandas and other libraries over to workers and threads."""

import decimal
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import reduce
from importlib import import_module
from typing import Any, NamedTuple

from lazyrecip._support.user_code import is_installed

Options = dict[str, Any]

_PANDAS_OPTIONS = ("compute.use_bottleneck", "compute.use_numexpr")
_PANDAS_2_OPTIONS = ("future.no_silent_downcasting", "mode.copy_on_write")
_DECIMAL_OPTIONS = ("prec", "rounding")


class _Library(NamedTuple):
    """Holds the functions that read and write one library's settings."""

    read: Callable[[Any], Options]
    write: Callable[[Any, Options], object]
    is_default: Callable[[Any, Options], bool] = lambda *_: True
    """Tells whether the settings are the defaults, so that a worker need not load the library."""


def _read_torch(torch: Any) -> Options:
    return {
        "set_default_dtype": str(torch.get_default_dtype()).removeprefix("torch."),
        "set_float32_matmul_precision": torch.get_float32_matmul_precision(),
        "set_grad_enabled": torch.is_grad_enabled(),
        "use_deterministic_algorithms": torch.are_deterministic_algorithms_enabled(),
        "warn_only": torch.is_deterministic_algorithms_warn_only_enabled(),
        "deterministic": torch.backends.cudnn.deterministic,
        "benchmark": torch.backends.cudnn.benchmark,
    }


def _write_torch(torch: Any, options: Options) -> None:
    dtype, precision, gradients, *strict, deterministic, benchmark = options.values()
    torch.set_default_dtype(getattr(torch, dtype))
    torch.set_float32_matmul_precision(precision)
    torch.set_grad_enabled(gradients)
    torch.use_deterministic_algorithms(strict[0], warn_only=strict[1])
    torch.backends.cudnn.deterministic, torch.backends.cudnn.benchmark = deterministic, benchmark


def _read_pandas(pandas: Any) -> Options:
    names = _PANDAS_OPTIONS + (_PANDAS_2_OPTIONS if pandas.__version__.startswith("2.") else ())
    infers = pandas.Index(["text"]).dtype != object  # asking for this option gives a warning
    return {name: pandas.get_option(name) for name in names} | {"future.infer_string": infers}


def _write_pandas(pandas: Any, options: Options) -> None:
    for name, setting in options.items() - _read_pandas(pandas).items():
        pandas.set_option(name, setting)


def _write_decimal(_: Any, options: Options) -> None:
    for name, setting in options.items():
        setattr(decimal.getcontext(), name, setting)


def _is_sklearns_default(sklearn: Any, options: Options) -> bool:
    with ThreadPoolExecutor(1) as thread:  # each thread starts from the defaults
        return bool(options == thread.submit(sklearn.get_config).result())


_TORCH_DEFAULTS = ["float32", "highest", True, False, False, False, False]
_CSV_DEFAULT = {"limit": 128 * 1024}
_LIBRARIES = {
    "csv": _Library(
        lambda csv: {"limit": csv.field_size_limit()},
        lambda csv, options: csv.field_size_limit(options["limit"]),
        lambda _, options: options == _CSV_DEFAULT,
    ),
    "decimal": _Library(
        lambda _: {name: getattr(decimal.getcontext(), name) for name in _DECIMAL_OPTIONS},
        _write_decimal,
    ),
    "numpy": _Library(lambda numpy: numpy.geterr(), lambda numpy, options: numpy.seterr(**options)),
    "pandas": _Library(_read_pandas, _write_pandas),
    "sklearn": _Library(
        lambda sklearn: sklearn.get_config(),
        lambda sklearn, options: sklearn.set_config(**options),
        _is_sklearns_default,
    ),
    "sys": _Library(
        lambda _: {"limit": sys.getrecursionlimit()},
        lambda _, options: sys.setrecursionlimit(options["limit"]),
    ),
    "torch": _Library(
        _read_torch, _write_torch, lambda _, options: [*options.values()] == _TORCH_DEFAULTS
    ),
}


class LibrarySettings:
    """Captures the settings of the current thread, so that they can be applied elsewhere."""

    def __init__(self) -> None:
        self._options: dict[str, Options] = {}
        # Importing one of these is itself the setting.
        self._changed = [name for name in [*sys.modules] if name.startswith("sklearn.experimental")]
        for name, library in _LIBRARIES.items():
            if module := sys.modules.get(name):
                self._options[name] = library.read(module)
                self._changed += [] if library.is_default(module, self._options[name]) else [name]
        raising = tuple(kind for action, _, kind, *_ in warnings.filters if action == "error")
        self._filters = [
            (action, message, _picklable(kind, raising), *where)
            for action, message, kind, *where in warnings.filters
        ]

    @contextmanager
    def applied(self, has_own_process: bool) -> Iterator[None]:
        """Apply the settings until the block ends. Warning filters need a process of their own."""
        with ExitStack() as undo:
            for name in self._changed:
                with suppress(ImportError):  # then the function cannot be using it
                    import_module(name)
            for name, options in self._options.items():
                library, module = _LIBRARIES[name], sys.modules.get(name)
                if module and (before := library.read(module)) != options:
                    library.write(module, options)
                    undo.callback(library.write, module, before)
            if has_own_process:
                undo.enter_context(warnings.catch_warnings())
                filters = [(*each[:2], _loaded(each[2]), *each[3:]) for each in self._filters]
                warnings.filters[:] = [each for each in filters if each[2]]  # type: ignore[index]
            yield


def _picklable(category: Any, raising: tuple[Any, ...]) -> Any:
    """Return a warning class, or its name if the worker need not load its library for it."""
    if isinstance(category, tuple) or issubclass(category, raising):
        return category
    module = category.__module__
    return f"{module}:{category.__qualname__}" if is_installed(module) else category


def _loaded(category: Any) -> Any:
    if not isinstance(category, str):
        return category
    module, name = category.split(":")
    return reduce(lambda o, part: getattr(o, part, None), name.split("."), sys.modules.get(module))
