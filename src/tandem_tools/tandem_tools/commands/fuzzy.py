from typing import Annotated, Optional

import typer

from tandem_tools import options


def fuzzy(
    gain: Annotated[float, typer.Option(metavar="K", help="The plant's.")],
    astatic: Annotated[bool, typer.Option("--astatic", help="The plant integrates.")] = False,
    lag: Annotated[
        Optional[list[float]], typer.Option(metavar="S", help="Each time constant.")
    ] = None,
    target: Annotated[float, typer.Option(help="The setpoint.")] = 0.0,
    load: Annotated[float, typer.Option(help="What opposes the command.")] = 0.0,
    target_rate: Annotated[float, typer.Option(help="Of a ramp.")] = 0.0,
    load_rate: Annotated[float, typer.Option(help="Likewise.")] = 0.0,
    accuracy: Annotated[
        Optional[float], typer.Option(metavar="ERROR", help="Design sections that leave this.")
    ] = None,
    slope: Annotated[
        Optional[float], typer.Option(help="Their gain near zero. Default: critically damped.")
    ] = None,
    params: options.Params = None,
    settings: options.Settings = None,
) -> None:
    """Work out a fuzzy PID's steady-state error, or design it for one."""
    from tandem_control.pid.accuracy import Loop
    from tandem_control.pid.advice import analysis, checked, design
    from tandem_control.pid.config import make_config
    from tandem_replay.settings import Tuning, node_values

    config = make_config(node_values(Tuning(None, params or [], settings or []), "pid"))
    demands = target, load, target_rate, load_rate
    loop = checked(Loop(gain, astatic, bool(config.integral.gain), *demands, tuple(lag or ())))
    print("\n".join(analysis(loop, config) if accuracy is None else design(loop, accuracy, slope)))
