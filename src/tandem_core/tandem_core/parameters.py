"""Declares a parameter once, for ROS, validation, offline runs and the reference page alike.

A schema is a frozen dataclass whose fields come from `parameter` or are schemas themselves.
Nested names are joined with dots, as in ROS.
"""

import dataclasses
import difflib
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from tandem_core.errors import InputError

Value = TypeVar("Value")
Schema = TypeVar("Schema")
Numbers = tuple[float, ...]
UNSET: Numbers = ()


@dataclasses.dataclass(frozen=True)
class Spec:
    """One parameter. Its type is the type of its default."""

    default: Any
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    length: int = 0
    """The length of a list that is not empty; zero allows any."""
    live: bool = False
    """Whether it may change while the node runs."""
    words: bool = False
    """Whether it is a list of different words. Commas may join them."""

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.words:
            return "a list of " + (", ".join(self.choices) or "names") + ", each at most once"
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool | str):
            return "true or false" if isinstance(self.default, bool) else "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if isinstance(self.default, tuple):
            kind = f"a list of {self.length} numbers" if self.length else "a list of numbers"
        return kind + (f" from {self.low:g} to {self.high:g}" if self.high < math.inf else "")

    def convert(self, name: str, value: object) -> Any:
        """`value` in this parameter's type. Integers and numeric text serve as floats."""
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError):
            unit = f" ({self.unit})" if self.unit else ""
            raise InputError(f"{name} must be {self.allowed}{unit}, not {value!r:.60}") from None

    def _convert(self, value: Any) -> Any:
        if self.words:
            return self._words(value)
        if isinstance(self.default, bool | str):
            if self.choices and isinstance(value, str):
                value = value.strip().lower()
            if type(value) is not type(self.default) or (
                self.choices and value not in self.choices
            ):
                raise ValueError
            return value
        if not isinstance(self.default, tuple):
            number = self._number(value)
            if type(self.default)(number) != number:
                raise ValueError
            return type(self.default)(number)
        if isinstance(value, dict):
            raise ValueError
        if isinstance(value, int | float | str):  # one number serves as a list of one
            value = [value]
        numbers = tuple(map(self._number, () if value is None else value))
        if self.length and len(numbers) != self.length and (numbers or self.default):
            raise ValueError
        return numbers

    def _words(self, value: Any) -> tuple[str, ...]:
        words = value.replace(",", " ").split() if isinstance(value, str) else value or ()
        if self.choices:  # ROS reads a bare y as true
            words = ["y" if each is True else str(each).strip().lower() for each in words]
        fit = all(isinstance(e, str) and e in (self.choices or [e]) for e in words)
        if isinstance(words, dict) or not fit or len(set(words)) < len(words):
            raise ValueError
        return tuple(words)

    def _number(self, value: Any) -> float:
        number = float(value)
        if isinstance(value, bool) or not (
            math.isfinite(number) and self.low <= number <= self.high
        ):
            raise ValueError
        return number


def parameter(default: Value, description: str, unit: str = "", **rules: Any) -> Value:
    """A schema field; `rules` are the other fields of `Spec`, and `kw_only`."""
    kw_only = rules.pop("kw_only", dataclasses.MISSING)
    spec = Spec(default, description, unit, **rules)
    return dataclasses.field(default=default, metadata={"spec": spec}, kw_only=kw_only)


def tunable(default: float, description: str, unit: str, low: float, high: float) -> float:
    """A number that may change while the node runs."""
    return parameter(default, description, unit, low=low, high=high, live=True)


def specs(schema: Any) -> dict[str, Spec]:
    """Every parameter of a schema, by its dotted name."""
    found = {}
    for field in dataclasses.fields(schema):
        if "spec" in field.metadata:
            found[field.name] = field.metadata["spec"]
        else:
            found |= {f"{field.name}.{name}": spec for name, spec in specs(field.default).items()}
    return found


def value_of(config: Any, name: str) -> Any:
    for part in name.split("."):
        config = getattr(config, part)
    return config


def parts_of(config: Any) -> dict[str, Any]:
    """Its own values and groups. After `vars`, each would be several times slower to read."""
    return {each.name: getattr(config, each.name) for each in dataclasses.fields(config)}


def values_of(config: Any) -> dict[str, Any]:
    """Every parameter's value, by its dotted name."""
    return {name: value_of(config, name) for name in specs(config)}


def updated(config: Schema, values: Mapping[str, object]) -> Schema:
    """A copy of `config` with `values`, by dotted name, checked and put in.

    Raises:
        InputError: listing every unknown name and every bad value.
    """
    known, problems, checked = specs(config), [], {}
    for name, value in values.items():
        try:
            if name not in known:
                raise InputError(f"unknown parameter {name}{suggestion(name, list(known))}")
            checked[name] = known[name].convert(name, value)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return _replace(config, checked)


def config_maker(schema: Callable[[], Schema]) -> Callable[..., Schema]:
    """The `make_config` of a node that has no rules but its schema's."""
    return lambda values=None: updated(schema(), values or {})


def suggestion(name: str, known: list[str]) -> str:
    """The tail of an error about a misspelt name."""
    close = difflib.get_close_matches(name.lower(), known, n=1)
    return f"; did you mean {close[0]}?" if close else ""


def _replace(config: Schema, values: dict[str, Any]) -> Schema:
    changes, groups = {}, dict[str, dict[str, Any]]()
    for name, value in values.items():
        group, _, rest = name.partition(".")
        if rest:
            groups.setdefault(group, {})[rest] = value
        else:
            changes[name] = value
    changes |= {group: _replace(getattr(config, group), inner) for group, inner in groups.items()}
    return dataclasses.replace(config, **changes)  # type: ignore[type-var]
