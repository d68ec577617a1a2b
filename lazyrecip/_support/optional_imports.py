"""Imports optional dependencies, or says how to install them."""

from importlib import import_module

from lazyrecip._support.errors import MissingExtraError


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise with the install command unless these modules of an extra can be imported."""
    for module in modules:
        try:
            import_module(module)
        except ImportError as error:
            raise MissingExtraError(
                f"{purpose} needs {module}, which comes with the extra lazyrecip[{extra}] "
                f'({error}). In a clone of lazyrecip, run: pip install ".[{extra}]"'
            ) from None
