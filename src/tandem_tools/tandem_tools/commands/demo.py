import time
from pathlib import Path
from typing import Annotated, Optional

import typer

from tandem_tools import options


def demo(
    name: Annotated[
        str, typer.Argument(help="mission: rover and drone. flight: one drone. arm: a drive fault.")
    ] = "mission",
    out: Annotated[
        Optional[Path], typer.Option(metavar="DIR", help="Default: out/demo-TIME.")
    ] = None,
    speed: options.Speed = 5.0,
    seed: options.Seed = 0,
) -> None:
    """Run the simulator and the estimators live on ROS 2, and write a report."""
    options.need_ros()
    from tandem_tools.demo import demo as run_demo

    folder = out or Path("out", time.strftime("demo-%Y%m%d-%H%M%S"))
    options.conclude(run_demo(name, folder, speed, seed), report=True)
