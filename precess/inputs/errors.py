"""The one exception for bad input. The command line imports it, so it stays free of libraries."""


class InputError(ValueError):
    """Something the user can mend. The message names the file, the place and the remedy."""
