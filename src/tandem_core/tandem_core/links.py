"""Whether an input's messages come and are let in, as an entry for /diagnostics."""

from typing import Protocol

from tandem_core.status import Level, Report, SensorStatus

SILENT_AFTER, FAILING_AFTER = 2.5, 1.0


class Link(Protocol):
    """What the transport knows of an input."""

    topic: str
    received: int
    silence: float
    mismatch: str


def link_report(
    name: str, link: Link, status: SensorStatus, now: float, trouble: Level, excuse: str = ""
) -> Report:
    """Whether messages come and are let in; `trouble` is the level if they do not.

    Each refusal or jump is told once, however soon the input recovered. With an `excuse`, silence
    is no fault.
    """
    unreported, status.unreported = status.unreported, 0
    jump, status.unreported_jump = status.unreported_jump, 0.0
    values = {
        "topic": link.topic,
        "rate (Hz)": f"{status.rate:.1f}",
        "age (s)": f"{now - status.last_stamp:.3f}",
        "accepted": str(status.accepted),
        "dropped": str(status.rejected),
    }
    if link.mismatch:
        return Report(name, Level.ERROR, f"{link.topic}: {link.mismatch}", values)
    if not link.received or link.silence > SILENT_AFTER:
        status.missed_at = now
        level = Level.OK if excuse else trouble
        return Report(name, level, excuse or f"no messages on {link.topic}", values)
    if status.reason and not now - status.last_accepted < FAILING_AFTER:
        status.missed_at = now
        return Report(name, trouble, f"dropping {link.topic}: {status.reason}", values)
    if jump:
        return Report(name, Level.WARN, f"the stamps of {link.topic} jumped {jump:+.0f} s", values)
    if unreported:
        text = f"dropped {unreported} of {link.topic} lately: {status.last_reason}"
        return Report(name, Level.WARN, text, values)
    return Report(name, Level.OK, "in use", values)
