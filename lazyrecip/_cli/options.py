"""Declares the options that several commands share, and parses their values."""

import csv
import dataclasses
import inspect
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import BadParameter, Option

from lazyrecip._cli.console import plain_errors
from lazyrecip._game.players import Label, suggestion
from lazyrecip._game.rules import Assumption, OnDecrease
from lazyrecip._solver.arguments import check_tolerance

DEFAULT_CACHE = Path(".lazyrecip")
FUNCTION_IN_FILE = re.compile(r"(.+\.py):([\w.]+)")

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_NUMBER = r"\d+(?:\.\d*)?|\.\d+"
_PART_OF_TIME = rf"({_NUMBER}) *(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:ours?|rs?)?|d(?:ays?)?)"


def value_option(metavar: str, text: str) -> Any:
    """Return an option that takes a value."""
    return Option(metavar=metavar, help=text, show_default=False)


def choice_option(choices: Sequence[str], text: str, metavar: str | None = None) -> Any:
    """Return an option that takes one of some words, and suggests the nearest for any other."""

    def checked(given: str | None) -> str | None:
        if given is not None and given not in choices:
            raise BadParameter(f"{given!r} is unknown. {suggestion(given, choices)}")
        return given

    return Option(
        metavar=metavar or "|".join(choices), help=text, show_default=False, callback=checked
    )


def seconds_in(text: str) -> float:
    """Read a length of time. A bare number is in seconds.

    >>> seconds_in("90m"), seconds_in("1h 30min"), seconds_in("2.5")
    (5400.0, 5400.0, 2.5)
    """
    plain = text.strip().lower()
    if re.fullmatch(_NUMBER, plain):
        plain += "s"
    seconds = sum(float(n) * _SECONDS[unit[0]] for n, unit in re.findall(_PART_OF_TIME, plain))
    if not seconds or re.sub(_PART_OF_TIME, "", plain).strip():
        raise BadParameter(f"{text!r} is no length of time above 0. Write 45s, 90m, 1h30m or 2d.")
    return seconds


Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the tables.")]


@dataclass
class QueryOptions:
    """The options of every command that gives rewards: what to compute, and what to show."""

    coalition: Annotated[
        list[str] | None,
        value_option(
            "NAMES", "Pay only these players, given as a,b,c or a b c. Default: everyone."
        ),
    ] = None
    assume: Annotated[
        str | None,
        choice_option(
            get_args(Assumption),
            "Assume this of the game, and skip most valuations. The rewards are exact if it is "
            "true.",
        ),
    ] = None
    budget: Annotated[
        int | None, value_option("B", "Estimate the rewards from at most B coalitions.")
    ] = None
    precision: Annotated[
        float | None,
        value_option("WIDTH", "Stop estimating once no reward's range is wider than this."),
    ] = None
    time_limit: Annotated[
        float | None,
        Option(
            metavar="TIME",
            help="Give the best answer within this time, such as 90m, 8h or 1h30m.",
            show_default=False,
            parser=seconds_in,
        ),
    ] = None
    provisional: Annotated[
        bool,
        Option(
            "--provisional", help="Value nothing, and answer from the values that are known now."
        ),
    ] = False
    seed: Annotated[
        int | None,
        value_option(
            "N", "The seed for an estimate, and in train for the split and the model. Default: 0."
        ),
    ] = None
    on_decrease: Annotated[
        str,
        choice_option(
            get_args(OnDecrease),
            "What to do if a coalition is worth less than one of its subsets. Default: lift, "
            "which gives it the best subset's value.",
        ),
    ] = "lift"
    floor: Annotated[
        str | None,
        value_option(
            "NUMBER|constant|none",
            "Count no coalition as worse than this. constant is the score of a model without "
            "features, and the default with --cv.",
        ),
    ] = None
    empty_value: Annotated[
        float | None, value_option("V", "The empty coalition's value. Default: the table's, or 0.")
    ] = None
    lower_is_better: Annotated[
        bool | None,
        Option(
            "--lower-is-better/--higher-is-better",
            help="Whether the values are losses. Default: higher is better.",
            show_default=False,
        ),
    ] = None
    value_range: Annotated[
        tuple[float, float] | None,
        value_option("LOW HIGH", "The lowest and highest possible value, as in 0 1 or 0 inf."),
    ] = None
    metric: Annotated[str | None, value_option("NAME", "What tables and plots call the score.")] = (
        None
    )
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print what the run would cost, and value nothing.")
    ] = False
    as_json: Json = False
    output: Annotated[
        Path | None,
        value_option("FILE", "Also write the rewards to a .csv, .tsv, .xlsx or .json file."),
    ] = None
    audit: Annotated[bool, Option("--audit", help="Check the fairness axioms.")] = False
    compare: Annotated[
        bool, Option("--compare", help="Show what Shapley and other rules would pay.")
    ] = False
    explain: Annotated[bool, Option("--explain", help="Show who gains what from whom.")] = False
    plot: Annotated[
        Path | None, value_option("FILE", "Draw the results in a .png, .svg or .pdf file.")
    ] = None
    report: Annotated[Path | None, value_option("FILE.html", "Write a report for the owners.")] = (
        None
    )
    full_provenance: Annotated[
        bool,
        Option("--full-provenance", help="Show arguments, paths and keys in full in the report."),
    ] = False

    def __post_init__(self) -> None:
        self.command = ["lazyrecip", *sys.argv[1:]]  # now, as `run` changes that for its script

    @property
    def results(self) -> list[Path]:
        """The files that the command will write."""
        return list(filter(None, [self.output, self.plot, self.report]))

    def for_solver(self) -> dict[str, Any]:
        """Return the arguments of `Solver` that these options set."""
        names = ("assume", "on_decrease", "lower_is_better", "value_range", "metric")
        settings = {name: getattr(self, name) for name in names} | {"floor": self.floor}
        if self.empty_value is not None:
            settings["empty_value"] = _whole_if_possible(self.empty_value)
        with suppress(ValueError):  # the solver judges a word
            settings["floor"] = _whole_if_possible(float(self.floor or "none"))
        return settings

    def limits(self) -> dict[str, Any]:
        """Return the arguments of `Solver.rewards` and `Solver.plan` that these options set."""
        limits = {"budget": self.budget, "precision": self.precision, "time_limit": self.time_limit}
        if self.provisional and (self.dry_run or set(limits.values()) != {None}):
            raise ValueError(
                "--provisional values nothing and uses all that is known, so it takes no --budget, "
                "--precision, --time-limit or --dry-run. Leave those out."
            )
        return limits | {"seed": self.seed or 0}

    @property
    def wants_provenance(self) -> bool:
        """Whether any output will include the provenance."""
        return bool(self.as_json or self.output or self.report)


@dataclass
class ValuationOptions:
    """The options that say how valuations are run and cached."""

    jobs: Annotated[int, value_option("N", "Run N valuations at a time. -1 uses every core.")] = 1
    cache: Annotated[
        Path | None,
        value_option(
            "FOLDER",
            f"Save the values here. Default: {DEFAULT_CACHE}, unless valuing is quicker than "
            "saving.",
        ),
    ] = None
    no_cache: Annotated[bool, Option("--no-cache", help="Neither read nor save any values.")] = (
        False
    )
    key: Annotated[
        str | None,
        value_option(
            "NAME", "Save the values under this name, and reuse them even if the code changes."
        ),
    ] = None
    depends: Annotated[
        list[str] | None,
        value_option(
            "PATH",
            "A file, folder or pattern on which the values depend. Write NAME=PATH for one "
            "player's data.",
        ),
    ] = None
    ignore_file: Annotated[
        list[str] | None,
        value_option("PATH", "A file, folder or pattern on which they do not depend."),
    ] = None
    timeout: Annotated[
        float | None, value_option("SECONDS", "Stop a valuation that takes longer.")
    ] = None
    retries: Annotated[
        int, value_option("N", "Try a failed valuation up to N more times. Default: 0.")
    ] = 0
    recheck: Annotated[
        int | None,
        value_option("N", "Value the N cheapest coalitions again, and fail if one differs."),
    ] = None
    progress: Annotated[
        bool | None,
        Option(
            "--progress/--no-progress",
            help="Show a progress bar, or lines in a log. Default: once the work proves slow.",
            show_default=False,
        ),
    ] = None

    @property
    def folder(self) -> Path | None:
        """The cache's folder, or None with --no-cache."""
        return None if self.no_cache else self.cache or DEFAULT_CACHE

    def for_print_rewards(self) -> dict[str, Any]:
        """Return the arguments of `print_rewards` that these options set."""
        return {
            "n_jobs": self.jobs,
            "cache": self.folder,
            "is_cache_wanted": bool(self.cache or self.key),
            "key": self.key,
            "depends": self.depends or [],
            "ignore": self.ignore_file or [],
            "timeout": self.timeout,
            "retries": self.retries,
            "recheck": self.recheck,
            "progress": self.progress,
        }


@dataclass
class DeliveryOptions:
    """The options for delivering each owner's model."""

    deliver: Annotated[
        Path | None, value_option("FOLDER", "Train and save each owner's model.")
    ] = None
    deliver_tolerance: Annotated[
        float | None,
        value_option(
            "T",
            "How far a model's score may be from the reward. Default: a fifth of the owner's gain.",
        ),
    ] = None

    def check(self) -> None:
        """Raise `ValueError` if the tolerance is invalid, or is given without --deliver."""
        if self.deliver_tolerance is not None:
            if self.deliver is None:
                raise ValueError("--deliver-tolerance goes with --deliver FOLDER. Add that.")
            check_tolerance(self.deliver_tolerance)


@dataclass
class FormatOptions:
    """The options that override what is detected of a file's format."""

    separator: Annotated[str | None, value_option("CHAR", "The character between the cells.")] = (
        None
    )
    decimal: Annotated[str | None, choice_option((".", ","), "The decimal mark.")] = None
    encoding: Annotated[
        str | None, value_option("NAME", "The encoding of the text, such as cp1250.")
    ] = None
    sheet: Annotated[str | None, value_option("NAME", "The worksheet to read.")] = None


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a function as a command, with an option for each field of its dataclass parameters."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if dataclasses.is_dataclass(group := parameter.annotation) and callable(group):
            groups[name] = group, inspect.signature(group).parameters
            parameters += groups[name][1].values()
        else:
            parameters.append(parameter)

    def run(**given: Any) -> None:
        for name, (build, fields) in groups.items():
            given[name] = build(**{field: given.pop(field) for field in fields})
        with plain_errors():
            function(**given)

    run.__name__, run.__doc__ = function.__name__, function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return run


def repeat_list_options(arguments: list[str]) -> list[str]:
    """Rewrite `--players a b c` as the repeated option that Typer understands."""
    gathered: list[str] = []
    listing = None
    for position, argument in enumerate(arguments):
        if argument == "--":
            return gathered + arguments[position:]
        if gathered and gathered[-1] in ("--players", "--coalition", "--scored-on"):
            listing = gathered[-1]
        elif argument.startswith("-") or _is_commands_file(arguments[0], argument):
            listing = None
        elif listing:
            gathered.append(listing)
        gathered.append(argument)
    return gathered


def names_in(given: list[str]) -> list[str]:
    """Return the names in an option's words. A single word is split at its commas."""
    if all(word.endswith(",") for word in given[:-1]):
        cells = next(csv.reader([" ".join(given).replace("\n", " ")], skipinitialspace=True), [])
        return [cell.strip() for cell in cells if cell.strip()]
    return given


def members_in(
    given: list[str] | None, players: Sequence[Label], flag: str = "--coalition"
) -> list[Label] | None:
    """Return the players that an option's words name, or None if the option was not given."""
    if given is None:
        return None
    by_text = {str(player): player for player in players}
    names = given
    if not by_text.keys() >= set(given):
        names = [
            part.strip()
            for name in (given if len(given) == 1 and "," not in given[0] else names_in(given))
            for part in ([name] if name in by_text else re.split("[+,]", name))
        ]
    if not any(names):
        raise ValueError(f"{flag} names no player. Leave it out to mean everyone.")
    for name in names:
        if name not in by_text:
            raise ValueError(f"Unknown player {name!r}. {suggestion(name, players)}")
    return [by_text[name] for name in names]


def _whole_if_possible(number: float) -> float:
    """Return a whole float as an integer, so that a table of integers gives exact rewards."""
    return int(number) if number.is_integer() else number


def _is_commands_file(command_name: str, argument: str) -> bool:
    if command_name == "run":
        return bool(FUNCTION_IN_FILE.fullmatch(argument))
    return os.path.isfile(argument)
