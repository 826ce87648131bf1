"""The errors that a person can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend; the command line exits 2 with it."""


def user_errors() -> tuple[type[Exception], ...]:
    """Every kind of error whose message is written for the user, and needs no traceback."""
    from energy_data.source import DataError
    from protocol.database import StorageError
    from protocol.transport.endpoint import LinkError

    return InputError, DataError, LinkError, StorageError
