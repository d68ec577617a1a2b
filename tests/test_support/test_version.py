"""The library, the command line and the installed package name one version."""

from importlib.metadata import version

import lazyrecip


def test_the_library_has_the_packages_version():
    assert lazyrecip.__version__ == version("lazyrecip")


def test_the_command_line_prints_it(cli):
    assert cli("--version") == (f"lazyrecip {version('lazyrecip')}\n", "")


def test_a_program_keeps_a_version_option_of_its_own(cli):
    program = ["sh", "-c", 'test "$0" = --version && echo 7', "--version"]
    assert cli("run", "--players", "a", "--json", "--", *program).json["rewards"] == {"a": 7}
