"""Extras load on use, and a missing one says how to install it."""

import pytest

from support.processes import python


@pytest.mark.slow
def test_importing_loads_no_extra():
    loaded = python("-c", "import sys, lazyrecip.ml, lazyrecip.plots; print(*sys.modules)").stdout
    heavy = {"sklearn", "pandas", "scipy", "matplotlib", "distributed", "openpyxl", "typer"}
    heavy |= {"jinja2", "wcwidth"}
    assert "numpy" in loaded.split()
    assert heavy.isdisjoint(loaded.split())


def test_an_exact_query_loads_no_random_generators():
    script = "import sys, lazyrecip; lazyrecip.Solver(sum, [1, 2]).rewards(); print(*sys.modules)"
    assert "numpy.random" not in python("-c", script).stdout.split()


@pytest.mark.parametrize(
    ("module", "extra", "use"),
    [
        ("sklearn", "ml", "lazyrecip.ml.ModelValue(None, {}, ())"),
        ("pandas", "ml", "rewards.to_frame()"),
        ("matplotlib", "plot", "lazyrecip.plots.rewards(rewards)"),
    ],
)
def test_a_missing_extra_names_the_install_command(module, extra, use):
    script = f"import sys; sys.modules[{module!r}] = None; import lazyrecip; "
    script += f"rewards = lazyrecip.Solver(sum, [1]).rewards(); {use}"
    assert f'pip install ".[{extra}]"' in python("-c", script, code=1).stderr.splitlines()[-1]
