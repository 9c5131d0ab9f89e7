"""Errors that are the user's to mend."""

from pathlib import Path


class InputError(Exception):
    """Bad input. The message names the file, field or topic, and the mend."""


def in_file(path: Path, error: InputError) -> InputError:
    return InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n")))
