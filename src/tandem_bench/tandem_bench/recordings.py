"""Where the real recordings are."""

import os
from pathlib import Path

from tandem_core.errors import InputError
from tandem_core.terminal import say


def folder(name: str = "data", left_out: str = "") -> Path:
    """If it is absent, the benchmark fails, unless it can go on with something `left_out`."""
    if not (path := Path(os.environ.get("TANDEM_RECORDINGS", "../shared"), name)).is_dir():
        absent = f"{path} is absent; TANDEM_RECORDINGS names the recordings' root"
        if not left_out:
            raise InputError(absent)
        say(f"{left_out} are left out: {absent}")
    return path
