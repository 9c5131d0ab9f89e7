"""What several commands share: their options, and how they begin and end."""

import importlib.util
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Optional

import typer

from tandem_core.errors import InputError
from tandem_core.terminal import plain

if TYPE_CHECKING:
    from tandem_replay.request import Request
    from tandem_replay.run_folder import RunFolder

Texts = Optional[list[str]]
Files = Optional[list[Path]]
"""Of options that may be given several times."""
Log = Annotated[Path, typer.Argument(help="A bag, ULog, DataFlash log or CSV, or its folder.")]
Mapping = Annotated[
    Optional[Path], typer.Option(metavar="FILE", help="The columns and units of CSV.")
]
Vehicle = Annotated[Optional[str], typer.Option(help="generic, ground, multirotor or fixed_wing.")]
Params = Annotated[Files, typer.Option(metavar="FILE", help="A ROS 2 parameter file.")]
Settings = Annotated[Texts, typer.Option("--set", metavar="NAME=VALUE", help="One parameter.")]
Topics = Annotated[
    Texts,
    typer.Option(metavar="INPUT=TOPIC", help="An input's topic, as in imu=/imu/data or mag=none."),
]
Drivers = Annotated[Texts, typer.Option(metavar="NAME", help="A driver's profile, such as mavros.")]
Reference = Annotated[
    Optional[Path],
    typer.Option(metavar="CSV", help="A track of t, lat, lon, alt to score against."),
]


def _use_cluster(address: str | None) -> str | None:
    if address:
        os.environ["TANDEM_CLUSTER"] = address
    return address


Cluster = Annotated[
    Optional[str],
    typer.Option(
        metavar="ADDRESS", callback=_use_cluster, help="A Dask scheduler, to run on its workers."
    ),
]
Seed = Annotated[int, typer.Option(min=0, max=2**30, help="Of the simulator.")]
Speed = Annotated[float, typer.Option(min=0.01, max=100, help="Times faster than real time.")]


Report = Annotated[bool, typer.Option(help="Write report.html.")]
Results = Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the results.")]
Fitted = Annotated[Path, typer.Option(metavar="FILE", help="A new parameter file.")]


def request_of(
    vehicle: str | None,
    params: list[Path] | None,
    settings: list[str] | None,
    pairs: list[str] | None,
    drivers: list[str] | None,
    mapping: Path | None,
) -> "Request":
    from tandem_replay.request import Request
    from tandem_replay.settings import Tuning

    for pair in pairs or []:
        if "=" not in pair:
            raise InputError(f"--topic {pair}: write INPUT=TOPIC, as in imu=/imu/data")
    topics = {name: topic for name, _, topic in (pair.partition("=") for pair in pairs or [])}
    return Request(Tuning(vehicle, params or [], settings or []), topics, drivers or [], mapping)


def need_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "this command needs ROS 2: use ./run in a clone, or source a Jazzy workspace"
        )


def conclude(run: "RunFolder", report: bool) -> None:
    from tandem_replay.method import method_named
    from tandem_replay.outcome import print_outcome, write_report

    succeeded, result = print_outcome(run), run.path / method_named(run.kind).result
    if report:
        print(plain(f"report: {write_report(run)}"))
    elif succeeded:
        print(plain(f"{result.stem}: {result}"))
    raise typer.Exit(0 if succeeded else 1)
