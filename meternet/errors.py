"""The error that a person can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend; the command line exits 2 with it."""
