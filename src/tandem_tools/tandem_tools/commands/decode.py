import json
import signal
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from tandem_core.errors import InputError


def decode(
    file: Annotated[Path, typer.Argument(help="NMEA, UBX, VN-100 or winch bytes; - is stdin.")],
) -> None:
    """Print a device's byte stream as JSON Lines."""
    from tandem_core.terminal import say
    from tandem_logs.streams import Decoder

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # end quietly in a pipe to head
    decoder, counts = Decoder(), Counter[str]()
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
        for each in decoder.objects(stream):
            counts[each["type"]] += 1
            print(json.dumps(each))
    frames = f"{decoder.framer.frames} sound frames, {decoder.framer.corrupt} with a bad checksum"
    if not counts:
        raise InputError(
            f"{file}: holds no readings ({frames}); it needs NMEA with checksums, UBX or VN-100 "
            "output, as raw bytes captured at the right baud rate"
        )
    say(f"{frames}: " + ", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
