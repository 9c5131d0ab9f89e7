"""Reads and checks a file of situational rules."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from tandem_control.follower.config import FollowerConfig
from tandem_control.follower.rules import TERMS, VARIABLES, Action, Rule, Rulebook
from tandem_core.errors import InputError, blaming
from tandem_core.parameters import Spec, suggestion
from tandem_core.text_files import read_yaml
from tandem_ros.system import find_shipped

MOST_RULES, DEFAULT = 200, "default"
ACTIONS = {
    "pace": Spec(1.0, "", low=0, high=1),
    "steer": Spec(0.0, "", "m/s", low=0, high=20),
    "gain": Spec(1.0, "", low=0, high=10),
    "lean": Spec(1.0, "", low=0, high=3),
}
BOUNDS, HYSTERESIS = Spec((0.0,), "", low=1e-6, high=1e6), Spec(0.2, "", low=0, high=0.9)


def read_rules(path: Path) -> Rulebook:
    tree = read_yaml(path)
    with blaming(path):
        top = _section(tree, "the file", ("terms", "hysteresis", "rules", DEFAULT))
        if missing := {"terms", "rules", DEFAULT} - top.keys():
            raise InputError(f"it needs the key {min(missing)}")
        bounds = {n: _bounds(n, v) for n, v in _section(top["terms"], "terms", VARIABLES).items()}
        if not isinstance(top["rules"], list) or len(top["rules"]) > MOST_RULES:
            raise InputError(f"rules must be a list of up to {MOST_RULES}")
        usual = _action(top[DEFAULT], DEFAULT, Action())
        rules = [_rule(each, n, bounds, usual) for n, each in enumerate(top["rules"], 1)]
        _check_order(rules, list(bounds))
        hysteresis = HYSTERESIS.convert("hysteresis", top.get("hysteresis", HYSTERESIS.default))
    return Rulebook(bounds, hysteresis, (*rules, Rule(DEFAULT, {}, usual)))


def _section(tree: object, where: str, known: Collection[str]) -> dict[str, Any]:
    if not isinstance(tree, dict):
        raise InputError(f"{where} must have keys from: {', '.join(known)}")
    section = {str(key).lower(): value for key, value in tree.items()}
    for key in section.keys() - set(known):
        mend = suggestion(key, list(known)) or f"; the keys are {', '.join(known)}"
        raise InputError(f"{where}: unknown key {key:.40}{mend}")
    return section


def _bounds(name: str, given: object) -> tuple[float, ...]:
    bounds: tuple[float, ...] = BOUNDS.convert(f"terms.{name}", given)
    if len(bounds) != len(TERMS) - 1 or min(np.diff(bounds)) <= 0:
        raise InputError(f"terms.{name} must be the four rising bounds between {', '.join(TERMS)}")
    return bounds


def _action(tree: object, where: str, usual: Action) -> Action:
    given = _section(tree, where, ACTIONS)
    return usual._replace(**{n: ACTIONS[n].convert(f"{where}: {n}", v) for n, v in given.items()})


def _rule(tree: object, number: int, variables: Collection[str], usual: Action) -> Rule:
    entry = _section(tree, f"rule {number}", ("name", "when", "then"))
    name = str(entry.get("name", f"rule {number}"))[:80]
    when = _section(entry.get("when"), f"{name}: when", variables)
    situation = {variable: _span(f"{name}: {variable}", text) for variable, text in when.items()}
    return Rule(name, situation, _action(entry.get("then"), f"{name}: then", usual))


def _span(where: str, text: object) -> tuple[int, int]:
    ends = [word.strip() for word in str(text).lower().split(" to ")]
    numbers = [TERMS.index(word) for word in ends if word in TERMS]
    if len(numbers) != len(ends) or len(ends) > 2 or numbers != sorted(numbers):
        raise InputError(f"{where} must be one of {', '.join(TERMS)}, or a span: small to large")
    return numbers[0], numbers[-1]


def _check_order(rules: list[Rule], variables: list[str]) -> None:
    taken, names = np.zeros((len(TERMS),) * len(variables), bool), {DEFAULT}
    for rule in rules:
        spans = (rule.situation.get(name, (0, len(TERMS))) for name in variables)
        box = tuple(slice(low, high + 1) for low, high in spans)
        if rule.name in names:
            raise InputError(f"{rule.name}: the name is taken; give each rule its own")
        if taken[box].all():
            raise InputError(f"{rule.name}: the rules above it take all its cases; move it up")
        taken[box] = True
        names.add(rule.name)


def check_files(config: FollowerConfig) -> None:
    read_rules(find_shipped(config.rules, "rules"))
