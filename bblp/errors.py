"""What bblp raises and warns about."""

__all__ = [
    "BblpError",
    "InputError",
    "InputWarning",
    "NotApplicableError",
    "SolverError",
    "TooLargeError",
    "UnreachableError",
]


class BblpError(Exception):
    """Base of every error that bblp raises on purpose."""


class InputError(BblpError, ValueError):
    """A file, an instance or an option is wrong. The message names the cause."""


class UnreachableError(InputError):
    """A request that must be served has no path."""


class NotApplicableError(InputError):
    """An algorithm, formulation or check does not cover this kind of instance."""


class TooLargeError(InputError):
    """The work would not fit in memory. The message gives the size and what shrinks it."""


class SolverError(BblpError, RuntimeError):
    """A solver or plug-in failed, or gave an answer that does not stand up to re-checking."""


class InputWarning(UserWarning):
    """Something in the input was assumed or left out."""
