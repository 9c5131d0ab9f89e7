"""What each fit returns."""

from typing import Any, NamedTuple

from tandem_core.parameter_files import Values


class Finding(NamedTuple):
    """A parameter's value and how it was found; or, with None, why the recordings cannot tell."""

    name: str
    value: Any
    text: str
    sigma: float = 0.0
    dropped: Any = None
    """A value that was found, but that the data held back did not bear out."""


def values_of(findings: list[Finding]) -> Values:
    return {each.name: each.value for each in findings if each.value is not None}
