import functools
from typing import Annotated

import typer

from tandem_tools import options


def up(
    system: Annotated[str, typer.Argument(help="A system file, or the name of a shipped one.")],
    settings: Annotated[
        options.Texts, typer.Option("--set", metavar="NODE.NAME=VALUE", help="One parameter.")
    ] = None,
    params: Annotated[
        options.Files, typer.Option(metavar="FILE", help="For each node that it names.")
    ] = None,
    driver: options.Drivers = None,
) -> None:
    """Run a system file's nodes."""
    from tandem_core.parameter_files import parse_assignments
    from tandem_ros.children import up as run_system
    from tandem_ros.profiles import apply_profile, combined
    from tandem_ros.system import apply_file, apply_settings, find_system, read_system

    options.need_ros()
    nodes = apply_profile(read_system(find_system(system)), combined(driver or []))
    nodes = functools.reduce(apply_file, params or [], nodes)
    raise typer.Exit(run_system(apply_settings(nodes, parse_assignments(settings or []))))
