"""Provides the `lazyrecip` command, as a thin layer over the library.

`main` is the entry point, and `build_app` lists the commands. Each command is a function in a
module of its own name, and its docstring is its `--help`. Options that several commands share are
dataclasses in `options`, and `help_groups` sorts them under headings. A command that gives rewards
builds a value function and hands it to `print_rewards` in `query`.

This package must not compute a reward, or anything else that a Python user would also want. Only
results go to standard output. Notes and errors go to standard error, through `console`.
"""

import sys
from typing import Annotated

import typer

from lazyrecip._cli import cache, changes, demo, run, solve, status, summarize, train, verify
from lazyrecip._cli.help_groups import GroupedCommand
from lazyrecip._cli.options import command, repeat_list_options
from lazyrecip._support.version import __version__


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"lazyrecip {__version__}")
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_print_version, help="Show the version and exit.")


def _options_before_a_command(version: Annotated[bool, _VERSION] = False) -> None:
    """Declare the options that may precede a command. Typer reads them from this signature."""


def build_app() -> typer.Typer:
    """Return the Typer application with all of its commands."""
    # Without Rich, which would take a name such as [red] for markup.
    app = typer.Typer(
        help="Balanced-reciprocity rewards for pooled data, from as few trainings as possible.",
        callback=_options_before_a_command,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        add_completion=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for gives_rewards in (demo.demo, solve.solve, train.train, run.run):
        app.command(cls=GroupedCommand)(command(gives_rewards))
    for function in (summarize.summarize, status.status, verify.verify, changes.changes):
        app.command()(command(function))
    caches = typer.Typer(
        help="List, export, check or remove the values in a cache.", no_args_is_help=True
    )
    caches.command("list")(command(cache.list_identities))
    for action in (cache.export, cache.verify, cache.remove):
        caches.command()(command(action))
    app.add_typer(caches, name="cache")
    return app


def main() -> None:
    """Run the command that `sys.argv` names."""
    build_app()(repeat_list_options(sys.argv[1:]), prog_name="lazyrecip", windows_expand_args=False)
