"""Defines `lazyrecip run`, which values coalitions with the user's function or program."""

import importlib.util
import sys
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from lazyrecip._cache.store import Store, open_store
from lazyrecip._cli.console import show_users_traceback, stdout_to_stderr
from lazyrecip._cli.depends_option import CreatedFiles, with_released_key
from lazyrecip._cli.options import (
    FUNCTION_IN_FILE,
    QueryOptions,
    ValuationOptions,
    names_in,
    value_option,
)
from lazyrecip._cli.program import Program
from lazyrecip._cli.query import print_rewards
from lazyrecip._dependencies.file_digests import FileDigests
from lazyrecip._dependencies.fingerprint.contents import file_digest
from lazyrecip._dependencies.legacy_records import names_in as files_in
from lazyrecip._dependencies.registry import FOLDER_PREFIX
from lazyrecip._game.players import suggestion
from lazyrecip._game.value_function import Capabilities
from lazyrecip._solver.arguments import checked_timeout
from lazyrecip._solver.messages import may_be_a_loss
from lazyrecip._support.errors import ValuationError, warn
from lazyrecip._support.metric_names import suggests_loss


def run(
    *,
    target: Annotated[
        list[str], Argument(metavar="FILE.py:FUNCTION | -- PROGRAM [ARGS]...", show_default=False)
    ],
    players: Annotated[
        list[str] | None, value_option("NAMES", "The players, given as a,b,c or a b c.")
    ] = None,
    query: QueryOptions,
    valuation: ValuationOptions,
) -> None:
    """Compute rewards from your own function or program.

    A function gets a frozenset of names and returns the value. A program gets the members after
    its own arguments and prints the value on its last line.
    """
    function = FUNCTION_IN_FILE.fullmatch(target[0])
    if function and len(target) > 1:
        raise ValueError(
            f"{target[0]} is a function, so it takes no arguments such as {target[1]!r}."
        )
    settings = valuation.for_print_rewards()
    store = open_store(valuation.folder) if valuation.folder else None
    outputs = CreatedFiles(target, store)
    if function:
        inputs = [Path(function[1])]
        value = _load(inputs[0], function[2])
        _remark_on_name(function[2], value, query)
    else:
        # A program is stopped by its own timeout, which can show the end of its stderr.
        timeout = checked_timeout(settings.pop("timeout"))
        value = Program(target, timeout, outputs)
        inputs = value.inputs
    if not players and Capabilities(value).players is None:
        raise ValueError("Say who the players are: --players a,b,c")
    names = names_in(players) if players else None
    depends = valuation.depends or []
    inputs += filter(Path.exists, map(Path, depends))
    if depends and store and not valuation.key:
        labels = list(names or Capabilities(value).players or ())
        value, left_out = with_released_key(value, labels, depends, outputs, query.results, store)
        settings["ignore"] = [*settings["ignore"], *left_out]
    try:
        digests = _digests_of(inputs, store) if query.wants_provenance else None
        print_rewards(value, query, inputs=inputs, digests=digests, players=names, **settings)
    except ValuationError as error:
        if function and error.__cause__:
            show_users_traceback(error.__cause__)
        raise


def _digests_of(paths: list[Path], store: Store | None) -> dict[str, str]:
    """Return each file's SHA-256 for the provenance, and one digest for each whole folder."""
    digests = {}
    for path in paths:
        if path.is_dir():
            names = list(files_in(str(path)))
            digests[f"{FOLDER_PREFIX}{path}"] = FileDigests(store).of_files(
                str(path.absolute()), names
            )
        elif path.is_file():
            digests[str(path)] = file_digest(str(path)).hex()
    return digests


def _remark_on_name(name: str, value: Any, query: QueryOptions) -> None:
    capabilities = Capabilities(value)
    said = query.lower_is_better, query.metric, capabilities.lower_is_better, capabilities.metric
    if suggests_loss(name) and all(each is None for each in said):
        warn(may_be_a_loss(name))


def _load(path: Path, name: str) -> Any:
    """Import a file as a module and return one of its functions.

    The file can import its neighbours, as it can when Python runs it.
    """
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Check the path.")
    is_free = path.stem.isidentifier() and path.stem not in {*sys.modules, *sys.stdlib_module_names}
    spec = importlib.util.spec_from_file_location(
        path.stem if is_free else "_script", path.resolve()
    )
    assert spec is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.resolve().parent))
    sys.argv = [str(path)]
    try:
        with stdout_to_stderr():
            # From the source: Python's bytecode cache can miss an edit within the same second.
            exec(compile(path.read_bytes(), path.resolve(), "exec"), vars(module))
    except KeyboardInterrupt:
        raise
    except (Exception, SystemExit) as error:
        show_users_traceback(error)
        raise ValueError(f"{path} failed when it was imported, as shown above.") from None
    try:
        return attrgetter(name)(module)
    except AttributeError:
        functions = [key for key, item in vars(module).items() if callable(item)]
        hint = suggestion(name, functions) if functions else "It defines none."
        raise ValueError(f"{path} has no function {name!r}. {hint}") from None
