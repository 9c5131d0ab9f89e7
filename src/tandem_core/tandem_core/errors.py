"""Errors that are the user's to mend."""


class InputError(Exception):
    """Bad input. The message names the file, field or topic, and the mend."""
