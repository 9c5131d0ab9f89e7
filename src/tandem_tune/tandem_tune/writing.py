"""The commented parameter file that tuning ends with."""

from collections.abc import Iterator, Sequence

from tandem_core.parameter_files import Values, comment
from tandem_core.parameter_files import spelt as spelt
from tandem_core.parameters import specs, value_of
from tandem_fusion.config import FusionConfig, make_config
from tandem_tune.findings import Finding, values_of

SPECS, DIGITS = specs(FusionConfig), 4


def rounded(finding: Finding) -> Finding:
    """To plain floats, of no more digits than a fit can tell."""
    if finding.value is None:
        return finding
    if isinstance(finding.value, tuple):
        parts = (float(f"{each:.{DIGITS + 1}g}") for each in finding.value)
        return finding._replace(value=tuple(parts))
    return finding._replace(value=float(f"{finding.value:.{DIGITS}g}"))


def presented(finding: Finding) -> Finding:
    """Rounded, and with any dropped value in its text."""
    if finding.dropped is None:
        return rounded(finding)
    found = spelt(rounded(finding._replace(value=finding.dropped)).value)
    return finding._replace(text=f"{found} was found, but {finding.text}")


def parameter_lines(
    given: Values, findings: Sequence[Finding], notes: Sequence[str]
) -> Iterator[str]:
    """It holds what was `given` too, so that it serves alone."""
    values = given | values_of(list(findings))
    config, texts = make_config(values), {each.name: each.text for each in findings}
    # ROS refuses a file without a parameter.
    written = [name for name in values if value_of(config, name) != ()] or ["autostart"]
    yield from map(comment, notes)
    yield from ("/**:", "  ros__parameters:")
    for name, spec in specs(config).items():
        value, unit = value_of(config, name), f"{spec.unit}; " * bool(spec.unit)
        if name in written:
            text = texts[name] if name in values_of(list(findings)) else "as given"
            yield f"    {name}: {spelt(value)}  {comment(unit + text)}"
    if open_ones := [each for each in findings if each.value is None]:
        yield from ("", "# Left as they were:")
        yield from (comment(f"  {each.name}: {each.text}") for each in open_ones)
