"""Defines the errors for a report that fails verification."""

from lazyrecip._support.errors import LazyRecipError


class UnverifiedPage(LazyRecipError):
    """A report has failed verification. The message completes "FILE is NOT verified: …"."""


class UnreadablePage(UnverifiedPage):
    """The file is no report, or is so damaged that nothing can be said of its numbers."""


class WrongPage(UnverifiedPage):
    """The page can be read, and a name or a figure in it is not what its scores give."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"it is WRONG. {fault} Do not rely on it, and tell its sender.")


def damaged(cause: str) -> UnreadablePage:
    """Return the error for a report that is too damaged to be checked."""
    return UnreadablePage(
        f"it is damaged, so its numbers cannot be checked: {cause}. Ask for the file as it was "
        "written, if need be in a zip archive."
    )
