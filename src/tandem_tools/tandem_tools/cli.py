"""The `tandem` command."""

import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer
import typer.core

from tandem_core import __version__
from tandem_core.errors import InputError
from tandem_core.signals import stop_at
from tandem_core.terminal import say
from tandem_tools.commands.bench import bench
from tandem_tools.commands.check import check
from tandem_tools.commands.compile import compile_command
from tandem_tools.commands.decode import decode
from tandem_tools.commands.demo import demo
from tandem_tools.commands.design import design
from tandem_tools.commands.fit import fit
from tandem_tools.commands.fuzzy import fuzzy
from tandem_tools.commands.migrate import migrate
from tandem_tools.commands.play import play
from tandem_tools.commands.predict import predict
from tandem_tools.commands.record import record
from tandem_tools.commands.replay import replay
from tandem_tools.commands.report import report_command
from tandem_tools.commands.route import route
from tandem_tools.commands.tune import tune
from tandem_tools.commands.up import up

if getattr(typer.core, "rich", None):  # old versions ignore rich_markup_mode, and drop [brackets]
    vars(typer.core)["rich"] = None
app = typer.Typer(
    help="Navigation for ground and aerial robots, on ROS 2 and on recordings.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


for command in (
    *(replay, tune, migrate, report_command, check, decode, predict, route, fit, design, fuzzy),
    *(up, play, record, demo, compile_command, bench),
):
    app.command(command.__module__.rpartition(".")[2])(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tandem {__version__}")
        raise typer.Exit


VERSION = typer.Option(
    "--version", callback=_print_version, is_eager=True, help="Show the version."
)


@app.callback()
def _before_any_command(version: Annotated[bool, VERSION] = False) -> None:
    stop_at(signal.SIGINT)


def main() -> None:
    # The matrices are small; BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an ASCII terminal has no µ or °
    # A replay makes millions of tuples and no cycles, and Numba's modules are slow to search.
    gc.set_threshold(200_000)
    try:
        app(prog_name="tandem")
    except (InputError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2)
    finally:
        gc.freeze()  # spares a last collection, which takes a tenth of a short replay
