"""One `except` catches all of lazyrecip's own errors."""

import lazyrecip


def test_every_error_shares_one_base():
    errors = [getattr(lazyrecip, name) for name in lazyrecip.__all__ if name.endswith("Error")]
    assert errors
    assert all(issubclass(error, lazyrecip.LazyRecipError) for error in errors)
