import math
from dataclasses import dataclass

import pytest

from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, parameter, specs, tunable, updated


@dataclass(frozen=True)
class Sensor:
    noise: float = tunable(1.0, "Sigma.", "m", 0, 100)
    position: Numbers = parameter(UNSET, "Where it is.", "m", length=3)
    enabled: bool = parameter(True, "Whether to use it.")


@dataclass(frozen=True)
class Schema:
    count: int = parameter(1, "How many.", low=0, high=9)
    kind: str = parameter("air", "Which.", choices=("air", "ground"))
    sensor: Sensor = Sensor()


def test_nested_names_are_joined_with_dots():
    assert list(specs(Schema)) == [
        *("count", "kind", "sensor.noise", "sensor.position", "sensor.enabled")
    ]


def test_whole_numbers_and_numeric_text_serve_as_floats():
    """Field fault 22."""
    config = updated(Schema(), {"sensor.noise": 50, "sensor.position": [0, 0.5, "1e-9"]})
    assert config.sensor == Sensor(50.0, (0.0, 0.5, 1e-9))
    assert type(config.sensor.noise) is float


def test_a_choice_is_taken_in_any_case():
    assert updated(Schema(), {"kind": " Ground"}).kind == "ground"


@pytest.mark.parametrize(
    ("name", "value", "mend"),
    [
        ("sensor.noise", -1, "a number from 0 to 100 (m)"),
        ("sensor.noise", math.nan, "a number"),
        ("sensor.noise", True, "a number"),
        ("sensor.noise", 10**400, "a number"),
        ("sensor.position", [1, 2], "a list of 3 numbers"),
        ("sensor.position", "123", "a list of 3 numbers"),
        ("sensor.position", 1.0, "a list of 3 numbers"),
        ("sensor.enabled", 1, "true or false"),
        ("count", 1.5, "a whole number"),
        ("kind", "boat", "one of air, ground"),
    ],
)
def test_a_bad_value_is_named_with_what_is_allowed(name, value, mend):
    with pytest.raises(InputError) as error:
        updated(Schema(), {name: value})
    assert str(error.value).startswith(f"{name} must be {mend}")


def test_every_problem_is_listed_with_a_suggestion():
    """Field fault 23."""
    with pytest.raises(InputError, match=r"did you mean sensor.noise\?\ncount must"):
        updated(Schema(), {"sensor.nosie": 1, "count": 10})
