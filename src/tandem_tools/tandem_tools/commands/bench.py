import importlib
import importlib.util
import json
from typing import Annotated, Optional

import typer

from tandem_core.errors import InputError
from tandem_tools import options

BENCHMARKS = (
    *("drive", "faults", "fusion", "fuzzy", "gear", "landing", "motion", "route", "scale"),
    *("situational", "speed", "streets", "tether", "tracking", "tune", "vessel", "view"),
)


def bench(
    name: Annotated[str, typer.Argument(help=", ".join(BENCHMARKS) + ".")],
    seed: options.Seed = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one flat object.")] = False,
    runs: Annotated[
        Optional[int], typer.Option(min=1, help="Repeats; see docs/results.md.")
    ] = None,
    cluster: options.Cluster = None,
) -> None:
    """Run one experiment beside its baselines."""
    if name not in BENCHMARKS:
        raise InputError(f"there is no benchmark {name}; choose from {', '.join(BENCHMARKS)}")
    if name in ("faults", "speed"):
        options.need_ros()
    if importlib.util.find_spec("tandem_bench") is None:
        raise InputError("the benchmarks are not installed; build the package tandem_bench too")
    benchmark = importlib.import_module(f"tandem_bench.{name}")
    figures = benchmark.run(seed, runs or benchmark.RUNS)
    if as_json:
        print(json.dumps(figures))
    else:
        benchmark.show(figures)
