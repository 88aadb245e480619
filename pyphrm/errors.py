"""What pyphrm raises for a wrong input. A poor signal is no error: it is a result's `reason`."""


class Error(Exception):
    """The base of every error that pyphrm raises on purpose."""


class InputError(Error, ValueError):
    """An argument or a file's content cannot be used."""


class FileError(Error, OSError):
    """A file cannot be opened or written."""


class MissingExtraError(Error, ImportError):
    """An optional package is not installed."""


class InputWarning(UserWarning):
    """The input was used, but not all of it, or not as it stood."""
