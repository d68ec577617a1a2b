import compileall
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from lazyrecip._cli import main
from lazyrecip._dependencies.observation import audit_hook
from lazyrecip._support.option_names import command_line_wording
from support.processes import ROOT, Output

# Tests run side by side, and BLAS threads that fight over the cores make some three times slower.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

# Python hides an audit hook from tracing, and so from coverage, unless the hook allows it.
audit_hook._on_audit_event.__cantrace__ = True

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Hundreds of processes import the package, and they are told to write no bytecode."""
    compileall.compile_dir(ROOT / "lazyrecip", quiet=1)


@pytest.fixture(autouse=True, scope="session")
def own_secret(tmp_path_factory):
    """Cached models are signed with a secret, which would else be put into the user's home."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Each test works in a folder of its own, so that relative paths and caches never meet."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.fixture
def worded_for_command_line():
    """For tests that call a reader directly, and check the flags that its messages name."""
    with command_line_wording():
        yield


@pytest.fixture
def cli(capfd, monkeypatch, recwarn):
    """The command line in this process, which saves starting Python for each command."""

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["lazyrecip", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        output = Output(*capfd.readouterr())
        assert ended.value.code == code, output.stderr
        return output

    return run
