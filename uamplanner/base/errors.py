"""The exceptions that front ends handle."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and the remedy."""


class MissingFileError(InputError):
    """A file is not where it was expected."""


class CancelledError(Exception):
    """The work was abandoned on request."""
