"""The files that a function's strings name. They stand in for what native code opens unheard."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from lazyrecip._dependencies.fingerprint.reach import Reach, Way
from lazyrecip._dependencies.observation.callers import is_within, looks_like_output, may_be_input
from lazyrecip._dependencies.settings_files import strings_in
from lazyrecip._game.players import Label

Owners = frozenset[Label]

_OPEN_IN_PYTHON = {"lazyrecip", "loguru", "numpy", "scipy", "sklearn", "tqdm", "yaml"}
_HIDE_READS = {"concurrent", "ctypes", "multiprocessing", "subprocess"}
_READ_ANY_ATTRIBUTE = {"__dict__", "asdict", "getattr", "model_dump", "vars"}
_TABLES = "arrow avro csv db duckdb feather h5 hdf5 ipc json jsonl nc ndjson npy orc parquet tsv"
_MEDIA = "bin dcm flac gz jpeg jpg mp4 nii onnx png safetensors tif tiff wav xlsx"
_DATA = {f".{suffix}" for suffix in f"{_TABLES} {_MEDIA}".split()}
_SETTINGS = re.compile(r"\S*\w\.(cfg|csv|ini|json|parquet|toml|yaml|yml)")
_NO_DATA = (".err", ".log", ".out", ".py", ".pyc", ".sqlite-journal")
_GAPS = re.compile(r"\{[^{}]*\}|%\d*[sd]|[/\\]")  # what a format fills in, and separators
_AROUND_PATHS = re.compile(r"""['"?]|^file://""")  # in SQL, and in URIs
_MOST_TEXTS = 5000
_MOST_NAMES = 2000  # a larger folder is taken as a whole
_DEEPEST = 4


class Mention(NamedTuple):
    path: str
    """As the function has it: absolute, or relative to the working folder."""
    owners: Owners = frozenset()
    """It takes their labels to arrive at this path, so other coalitions cannot."""
    pattern: str = ""
    """For a folder, which of its files."""


def optional_files(reach: Reach) -> list[str]:
    """Settings that the function may look for, and that do not exist."""
    if reach.names.isdisjoint({"exists", "is_file", "isfile"}):
        return []
    texts = list(_texts_in_use(reach))
    folders = ["", *filter(os.path.isdir, texts), *_script_folders(reach)]
    paths = {os.path.join(f, text) for text in filter(_SETTINGS.fullmatch, texts) for f in folders}
    return [path for path in sorted(paths) if not os.path.exists(path) and "*" not in path]


def may_run_native_code(reach: Reach) -> bool:
    libraries = reach.packages - _OPEN_IN_PYTHON - (sys.stdlib_module_names - _HIDE_READS)
    return bool(libraries or reach.names & {"getsize", "popen", "stat", "system"})


def mentions(reach: Reach, players: Collection[Label], settings: str = "") -> list[Mention]:
    """With the strings of the file `settings` beside the function's own."""
    if not (reach.functions and may_run_native_code(reach)):
        return []
    texts = _texts_in_use(reach, _set_in(settings, reach, players) if settings else ())
    speller = _Speller(texts, players)
    found = [Mention(text, owners) for text, owners in texts.items() if os.path.isfile(text)]
    folders = dict.fromkeys([".", *_script_folders(reach)], frozenset[Label]())
    for text, owners in texts.items():
        above = os.path.dirname(re.split(r"[{%*]", text)[0])
        if os.path.isdir(text):
            found += _in_folder(text, owners, speller)
        elif os.path.isdir(above) and not os.path.isfile(text):
            folders[above] = folders.get(above, owners) & owners
        if "*" in os.path.basename(text) and _suffix(text) in _DATA and os.path.isdir(above):
            found.append(Mention(above, owners, f"{os.path.basename(text)}|*/"))
    for folder, owners in folders.items():
        found += _spelt_in(folder, owners, speller, depth=0)
    return [
        each
        for each in dict.fromkeys(found)
        if may_be_input(os.path.abspath(each.path), is_users_choice=True)
        and not each.path.endswith(_NO_DATA)
    ]


def _set_in(
    settings: str, reach: Reach, players: Collection[Label]
) -> Iterator[tuple[str, set[Way]]]:
    owners = {str(player): player for player in players}
    by_name = _takes_by_key(reach)
    for key, text in strings_in(settings):
        yield text, {Way(owners[key]) if key in owners else Way(in_options=by_name, key=key)}


def _takes_by_key(reach: Reach) -> bool:
    """Code that goes through a whole dict may read every player's file."""
    return reach.names.isdisjoint({"items", "values"})


def _texts_in_use(reach: Reach, more: Iterable[tuple[str, set[Way]]] = ()) -> dict[str, Owners]:
    by_key = _takes_by_key(reach)
    found: dict[str, Owners] = {}
    for text, ways in chain(islice(reach.texts.items(), _MOST_TEXTS), more):
        if whose := {way.owner for way in ways if _may_be_taken(way, reach)}:
            sole = whose if by_key and len(whose) == 1 else ()
            owners = frozenset(owner for owner in sole if owner is not None)
            for path in _possible_paths(text):
                found[path] = found.get(path, owners) & owners
    return found


def _possible_paths(text: str) -> list[str]:
    parts = dict.fromkeys([text, *_AROUND_PATHS.split(text)])
    return [os.path.expanduser(p) for p in parts if p and "\0" not in p and "\n" not in p]


def _may_be_taken(way: Way, reach: Reach) -> bool:
    """A script's options also say where its log and its results go."""
    if not way.key or way.key in reach.names or way.key in reach.texts:
        return True
    is_by_name_only = way.in_options and reach.names.isdisjoint(_READ_ANY_ATTRIBUTE)
    return not (is_by_name_only or looks_like_output(way.key))


def _script_folders(reach: Reach) -> list[str]:
    files = {function.__globals__.get("__file__") for function in reach.functions}
    return sorted(map(os.path.dirname, filter(None, files))) if "__file__" in reach.names else []


def _in_folder(folder: str, owners: Owners, speller: "_Speller", depth: int = 0) -> list[Mention]:
    """The files in it that the function can spell; failing that, all its data."""
    if spelt := list(_spelt_in(folder, owners, speller, depth)):
        return spelt
    path = os.path.abspath(folder)
    if is_within(os.getcwd(), path) or looks_like_output(path):
        return []
    names = (name for _, _, files in islice(os.walk(folder), _MOST_NAMES) for name in files)
    suffixes = set(map(_suffix, islice(names, 10 * _MOST_NAMES)))
    is_code = ".py" in suffixes
    return [Mention(folder, owners, f"*{s}|*/") for s in sorted(suffixes & _DATA) if not is_code]


def _spelt_in(folder: str, owners: Owners, speller: "_Speller", depth: int) -> Iterator[Mention]:
    try:
        names = sorted(os.listdir(folder)) if depth < _DEEPEST else []
    except OSError:
        return
    for name in names if len(names) <= _MOST_NAMES or folder == "." else ():
        needed = speller.owners_of(name)
        if needed or (needed is not None and not (folder == "." and name.isdigit())):
            path = os.path.normpath(os.path.join(folder, name))
            if os.path.isdir(path):
                yield from _in_folder(path, owners | needed, speller, depth + 1)
            else:
                yield Mention(path, owners | needed)


def _suffix(name: str) -> str:
    return os.path.splitext(name)[1]


class _Speller:
    """Puts a file's name together from the function's strings, numbers and players' labels."""

    def __init__(self, texts: dict[str, Owners], players: Collection[Label]) -> None:
        labels = [(str(player), frozenset([player])) for player in players]
        labels += [(form(text), who) for text, who in labels for form in (str.lower, str.upper)]
        digits = "0" if any(text.isdigit() for text, _ in labels) else "0123456789"
        pieces = [(piece, owners) for text, owners in texts.items() for piece in _GAPS.split(text)]
        self._pieces: dict[str, Owners] = {}
        for piece, owners in [*labels, *pieces, *((digit, frozenset()) for digit in digits)]:
            self._pieces[piece] = self._pieces.get(piece, owners) & owners

    def owners_of(self, name: str) -> Owners | None:
        """The players that every way to spell it needs. None if there is no way."""
        needed: dict[int, Owners] = {0: frozenset()}
        for start in range(len(name)):
            for end in range(start + 1, len(name) + 1) if start in needed else ():
                if (owners := self._pieces.get(name[start:end])) is not None:
                    owners |= needed[start]
                    needed[end] = needed.get(end, owners) & owners
        return needed.get(len(name))
