"""numba compiles a function's globals into it, which makes it a memo."""

import numba
import pytest

from lazyrecip import IdentityChangedWarning, Solver


def test_code_compiled_from_old_data_is_compiled_again():
    scope = {"__name__": "__main__", "numba": numba, "rate": 1}
    exec("scaled = numba.njit(lambda n: rate * n)\ndef value(C): return scaled(len(C))", scope)
    assert Solver(scope["value"], [1, 2], cache="cache").rewards().value == 2
    scope["rate"] = 5
    with pytest.warns(IdentityChangedWarning):
        assert Solver(scope["value"], [1, 2], cache="cache").rewards().value == 10
