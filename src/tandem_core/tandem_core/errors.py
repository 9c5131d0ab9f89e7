"""Errors that are the user's to mend."""

import contextlib
from collections.abc import Iterator
from pathlib import Path


class InputError(Exception):
    """Bad input. The message names the file, field or topic, and the mend."""


def in_file(path: Path, error: InputError) -> InputError:
    return InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n")))


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name that file in each line of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise in_file(path, error) from None
