"""The command line, a thin layer over the library."""

import sys

import typer

from lazyrecip._cli import cache, demo, run, solve, train
from lazyrecip._cli.options import command, gather_lists


def build_app() -> typer.Typer:
    # Without Rich, which would take a name such as [red] for markup.
    app = typer.Typer(
        help="Balanced-reciprocity rewards for pooled data, from as few trainings as possible.",
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        add_completion=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for function in (demo.demo, solve.solve, train.train, run.run):
        app.command()(command(function))
    caches = typer.Typer(help="Look into a cache, and look after it.", no_args_is_help=True)
    caches.command("list")(command(cache.list_identities))
    for action in (cache.export, cache.verify, cache.remove):
        caches.command()(command(action))
    app.add_typer(caches, name="cache")
    return app


def main() -> None:
    build_app()(gather_lists(sys.argv[1:]), prog_name="lazyrecip", windows_expand_args=False)
