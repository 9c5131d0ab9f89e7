from typing import Annotated

import typer

from tandem_tools import options


def play(
    log: options.Log,
    speed: options.Speed = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for a subscriber.")] = 5.0,
    clock_rate: Annotated[
        float, typer.Option(min=0, max=1000, help="Hz; 0 for no /clock.")
    ] = 100.0,
    as_inputs_of: Annotated[
        str, typer.Option(metavar="NAMESPACE", help="Rename topics for a fusion node there, or /.")
    ] = "",
    topic: options.Topics = None,
    driver: options.Drivers = None,
    mapping: options.Mapping = None,
) -> None:
    """Publish a recording, with /clock."""
    options.need_ros()
    from tandem_logs.nodes.play import input_names
    from tandem_logs.nodes.play import play as play_recording

    recording, _, topics = options.request_of(None, None, None, topic, driver, mapping).open(log)
    names = input_names(recording, topics, as_inputs_of) if as_inputs_of else None
    play_recording(recording, speed, loop, wait, clock_rate, names)
