"""The exceptions that front ends handle."""


class InputError(ValueError):
    """Something the user can put right. The message names the cause and the remedy."""


class MissingFileError(InputError):
    """A file is not where it was expected."""


class AmbiguousError(InputError):
    """A file can be read in more than one way. `setting` is the option that settles it, with one of `choices`."""

    def __init__(self, message: str, setting: str = "", choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.setting, self.choices = setting, choices


class CancelledError(Exception):
    """The work was abandoned on request."""
