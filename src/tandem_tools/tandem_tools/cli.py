"""The `tandem` command. Each subcommand imports what it needs only when it runs."""

import functools
import gc
import importlib
import importlib.util
import io
import json
import os
import signal
import sys
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tandem_core.errors import InputError

if TYPE_CHECKING:
    from tandem_tools.request import Request
    from tandem_tools.run_folder import RunFolder

BENCHMARKS = (
    *("drive", "faults", "fusion", "fuzzy", "gear", "motion", "route", "scale", "situational"),
    *("speed", "streets", "tether", "tracking", "tune", "vessel", "view"),
)

app = typer.Typer(
    help="Navigation for ground and aerial robots, on ROS 2 and on recordings.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Log = Annotated[Path, typer.Argument(help="A bag, ULog, DataFlash log or CSV, or its folder.")]
Mapping = Annotated[Path | None, typer.Option(metavar="FILE", help="The columns and units of CSV.")]
Vehicle = Annotated[str | None, typer.Option(help="generic, ground, multirotor or fixed_wing.")]
Params = Annotated[list[Path] | None, typer.Option(metavar="FILE", help="A ROS 2 parameter file.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="One parameter.")
]
Topics = Annotated[
    list[str] | None,
    typer.Option(metavar="INPUT=TOPIC", help="An input's topic, as in imu=/imu/data or mag=none."),
]
Drivers = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A driver's profile, such as mavros.")
]
Reference = Annotated[
    Path | None, typer.Option(metavar="CSV", help="A track of t, lat, lon, alt to score against.")
]


def _use_cluster(address: str | None) -> str | None:
    if address:
        os.environ["TANDEM_CLUSTER"] = address
    return address


Cluster = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", callback=_use_cluster, help="A Dask scheduler, to run on its workers."
    ),
]
Seed = Annotated[int, typer.Option(min=0, max=2**30, help="Of the simulator.")]
Speed = Annotated[float, typer.Option(min=0.01, max=100, help="Times faster than real time.")]


@app.command()
def replay(
    log: Log,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the results.")],
    vehicle: Vehicle = None,
    params: Params = None,
    settings: Settings = None,
    topic: Topics = None,
    driver: Drivers = None,
    mapping: Mapping = None,
    smooth: Annotated[bool, typer.Option("--smooth", help="Use hindsight.")] = False,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    reference: Reference = None,
    withhold: Annotated[
        str, typer.Option(metavar="FIRST:LENGTH:PERIOD", help="Make GNSS outages, and score them.")
    ] = "",
    export: Annotated[
        list[str] | None, typer.Option(metavar="FORMAT", help="Also write bag, tum, gpx or kml.")
    ] = None,
    drives: Annotated[
        bool, typer.Option("--drives", help="Monitor its drives, though it has an IMU too.")
    ] = False,
    cluster: Cluster = None,
) -> None:
    """Run the estimators over a recording, or over each in a folder."""
    from tandem_tools.batch import recordings_in, replay_all
    from tandem_tools.replay_job import ReplayJob

    request = _request(vehicle, params, settings, topic, driver, mapping)
    job = ReplayJob(request, smooth, report, reference, withhold, export or [], drives)
    if recordings := recordings_in(log) or [log] * bool(cluster):
        raise typer.Exit(0 if replay_all(recordings, out, job.run_unwatched) else 1)
    _conclude(job.run(log, out), report)


@app.command()
def tune(
    logs: Annotated[
        list[Path], typer.Argument(help="Recordings of one robot, or a folder of them.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new parameter file.")],
    vehicle: Vehicle = None,
    params: Params = None,
    settings: Settings = None,
    topic: Topics = None,
    driver: Drivers = None,
    mapping: Mapping = None,
    report: Annotated[bool, typer.Option(help="Write a page of the same name.")] = True,
    force: Annotated[bool, typer.Option("--force", help="Replace those files.")] = False,
    cluster: Cluster = None,
) -> None:
    """Fit the fusion node's parameters to recordings, without ground truth."""
    from tandem_tools.batch import recordings_in
    from tandem_tools.tuning.command import tune_recordings

    paths = [each for log in logs for each in recordings_in(log) or [log]]
    tune_recordings(
        paths, _request(vehicle, params, settings, topic, driver, mapping), out, report, force
    )


@app.command("report")
def report_command(
    folder: Annotated[Path, typer.Argument(help="A node's output.directory, or a replay's --out.")],
) -> None:
    """Draw the report of a run that has none yet."""
    from tandem_tools.replay import write_up
    from tandem_tools.run_folder import RunFolder

    if (folder / "report.html").exists():
        raise InputError(f"{folder} already holds report.html; delete it to draw it again")
    source = RunFolder(folder).summary.get("source", folder.resolve().name)
    _conclude(write_up(folder, source), report=True)


@app.command()
def check(
    files: Annotated[list[Path], typer.Argument(help="YAML files of any kind, or recordings.")],
    vehicle: Vehicle = None,
    params: Params = None,
    settings: Settings = None,
    topic: Topics = None,
    driver: Drivers = None,
    mapping: Mapping = None,
) -> None:
    """Validate parameter files; say what a recording holds and what is wrong with it."""
    from tandem_tools.batch import recordings_in
    from tandem_tools.check import check as check_file

    request = _request(vehicle, params, settings, topic, driver, mapping)
    usable = [check_file(each, request) for file in files for each in recordings_in(file) or [file]]
    raise typer.Exit(0 if all(usable) else 1)


@app.command()
def decode(
    file: Annotated[Path, typer.Argument(help="NMEA, UBX, VN-100 or winch bytes; - is stdin.")],
) -> None:
    """Print a device's byte stream as JSON Lines."""
    from tandem_tools.decode import Decoder
    from tandem_tools.terminal import say

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # end quietly in a pipe to head
    decoder, counts = Decoder(), Counter[str]()
    with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
        for each in decoder.objects(stream):
            counts[each["type"]] += 1
            print(json.dumps(each))
    frames = f"{decoder.framer.frames} sound frames, {decoder.framer.corrupt} with a bad checksum"
    if not counts:
        raise InputError(
            f"{file}: holds no readings ({frames}); it needs NMEA with checksums, UBX or VN-100 "
            "output, as raw bytes captured at the right baud rate"
        )
    say(f"{frames}: " + ", ".join(f"{count} {kind}" for kind, count in counts.most_common()))


@app.command()
def predict(
    track: Annotated[Path, typer.Argument(help="CSV of t, x, y, z; a TUM file; or a recording.")],
    horizon: Annotated[float, typer.Option(metavar="S", help="Seconds ahead, up to 60.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="A new file for the predictions.")],
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="A new file for error against horizon.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Also write attitude and sigmas.")] = False,
    topic: Annotated[str, typer.Option(help="Of a recording that has several poses.")] = "",
    params: Params = None,
    settings: Settings = None,
) -> None:
    """Predict a track from its own past."""
    from tandem_tools.prediction.run import predict as predict_track
    from tandem_tools.settings import Tuning

    predict_track(
        track, out, horizon, topic, Tuning(None, params or [], settings or []), full, report
    )


@app.command()
def route(
    observations: Annotated[
        Path, typer.Argument(help="RINEX, a u-blox stream, a bag, or smartLoc.")
    ],
    route: Annotated[Path, typer.Option(metavar="FILE", help="GPX, KML, GeoJSON, CSV or a plan.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the results.")],
    nav: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="RINEX orbits.")] = None,
    max_satellites: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=99, help="Use only the strongest.")
    ] = None,
    reference: Reference = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    params: Params = None,
    settings: Settings = None,
) -> None:
    """Find a vehicle along a known route, from raw GNSS measurements."""
    from tandem_route.config import make_config
    from tandem_tools.route.run import run_route
    from tandem_tools.settings import Tuning, node_values
    from tandem_tools.tracks import read_track

    values = node_values(Tuning(None, params or [], settings or []), "route")
    values |= {"signals.max_satellites": max_satellites} if max_satellites else {}
    config = make_config(values | {"route.file": str(route)})
    track = read_track(reference) if reference else None
    _conclude(run_route(observations, nav or [], config, out, track), report)


@app.command()
def fit(
    logs: Annotated[list[Path], typer.Argument(help="Bags or tables of healthy drives.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new parameter file.")],
    false_alarm_hours: Annotated[
        float, typer.Option(min=0.001, max=1e6, help="Between false alarms of a joint, at least.")
    ] = 100.0,
    params: Params = None,
    settings: Settings = None,
    topic: Topics = None,
    mapping: Mapping = None,
) -> None:
    """Fit the drive monitor's model and thresholds to healthy runs."""
    from tandem_tools.drives.fit import fit_drives

    fit_drives(logs, _request(None, params, settings, topic, None, mapping), out, false_alarm_hours)


@app.command()
def design(
    model: Annotated[str, typer.Argument(help="A model file, or a shipped one such as drive.")],
) -> None:
    """Derive the sliding-mode observers of a model's faults, or say why there are none."""
    from tandem_ros.system import find_shipped
    from tandem_tools.drives.design import design as show_design

    raise typer.Exit(0 if show_design(find_shipped(model, "models")) else 1)


@app.command()
def fuzzy(
    gain: Annotated[float, typer.Option(metavar="K", help="The plant's.")],
    astatic: Annotated[bool, typer.Option("--astatic", help="The plant integrates.")] = False,
    lag: Annotated[
        list[float] | None, typer.Option(metavar="S", help="Each time constant.")
    ] = None,
    target: Annotated[float, typer.Option(help="The setpoint.")] = 0.0,
    load: Annotated[float, typer.Option(help="What opposes the command.")] = 0.0,
    target_rate: Annotated[float, typer.Option(help="Of a ramp.")] = 0.0,
    load_rate: Annotated[float, typer.Option(help="Likewise.")] = 0.0,
    accuracy: Annotated[
        float | None, typer.Option(metavar="ERROR", help="Design sections that leave this.")
    ] = None,
    slope: Annotated[
        float | None, typer.Option(help="Their gain near zero. Default: critically damped.")
    ] = None,
    params: Params = None,
    settings: Settings = None,
) -> None:
    """Work out a fuzzy PID's steady-state error, or design it for one."""
    from tandem_control.pid.accuracy import Loop
    from tandem_control.pid.config import make_config
    from tandem_tools.fuzzy import analysis, checked, design
    from tandem_tools.settings import Tuning, node_values

    config = make_config(node_values(Tuning(None, params or [], settings or []), "pid"))
    demands = target, load, target_rate, load_rate
    loop = checked(Loop(gain, astatic, bool(config.integral.gain), *demands, tuple(lag or ())))
    print("\n".join(analysis(loop, config) if accuracy is None else design(loop, accuracy, slope)))


@app.command()
def up(
    system: Annotated[str, typer.Argument(help="A system file, or the name of a shipped one.")],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NODE.NAME=VALUE", help="One parameter.")
    ] = None,
    params: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="For each node that it names.")
    ] = None,
    driver: Drivers = None,
) -> None:
    """Run a system file's nodes."""
    from tandem_core.parameter_files import parse_assignments
    from tandem_ros.profiles import apply_profile, combined
    from tandem_ros.system import apply_file, apply_settings, find_system, read_system
    from tandem_tools.up import up as run_system

    _need_ros()
    nodes = apply_profile(read_system(find_system(system)), combined(driver or []))
    nodes = functools.reduce(apply_file, params or [], nodes)
    raise typer.Exit(run_system(apply_settings(nodes, parse_assignments(settings or []))))


@app.command()
def play(
    log: Log,
    speed: Speed = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for a subscriber.")] = 5.0,
    clock_rate: Annotated[
        float, typer.Option(min=0, max=1000, help="Hz; 0 for no /clock.")
    ] = 100.0,
    as_inputs_of: Annotated[
        str, typer.Option(metavar="NAMESPACE", help="Rename topics for a fusion node there, or /.")
    ] = "",
    topic: Topics = None,
    driver: Drivers = None,
    mapping: Mapping = None,
) -> None:
    """Publish a recording, with /clock."""
    _need_ros()
    from tandem_tools.nodes.play import input_names
    from tandem_tools.nodes.play import play as play_recording

    recording, _, topics = _request(None, None, None, topic, driver, mapping).open(log)
    names = input_names(recording, topics, as_inputs_of) if as_inputs_of else None
    play_recording(recording, speed, loop, wait, clock_rate, names)


@app.command()
def record(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the bag.")],
    topics: Annotated[str, typer.Option(metavar="REGEX", help="Default: all of them.")] = "",
) -> None:
    """Record topics to an MCAP bag, until Ctrl-C."""
    _need_ros()
    from tandem_tools.nodes.record import record as record_topics

    record_topics(out, topics)


@app.command()
def demo(
    name: Annotated[
        str, typer.Argument(help="mission: rover and drone. flight: one drone. arm: a drive fault.")
    ] = "mission",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: out/demo-TIME.")] = None,
    speed: Speed = 5.0,
    seed: Seed = 0,
) -> None:
    """Run the simulator and the estimators live on ROS 2, and write a report."""
    _need_ros()
    from tandem_tools.demo import demo as run_demo

    folder = out or Path("out", time.strftime("demo-%Y%m%d-%H%M%S"))
    _conclude(run_demo(name, folder, speed, seed), report=True)


@app.command()
def bench(
    name: Annotated[str, typer.Argument(help=", ".join(BENCHMARKS) + ".")],
    seed: Seed = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one flat object.")] = False,
    runs: Annotated[int | None, typer.Option(min=1, help="Repeats; see docs/results.md.")] = None,
    cluster: Cluster = None,
) -> None:
    """Run one experiment beside its baselines."""
    if name not in BENCHMARKS:
        raise InputError(f"there is no benchmark {name}; choose from {', '.join(BENCHMARKS)}")
    if name in ("faults", "speed"):
        _need_ros()
    benchmark = importlib.import_module(f"tandem_tools.bench.{name}")
    figures = benchmark.run(seed, runs or benchmark.RUNS)
    if as_json:
        print(json.dumps(figures))
    else:
        benchmark.show(figures)


def _request(
    vehicle: str | None,
    params: list[Path] | None,
    settings: list[str] | None,
    pairs: list[str] | None,
    drivers: list[str] | None,
    mapping: Path | None,
) -> "Request":
    from tandem_tools.request import Request
    from tandem_tools.settings import Tuning

    for pair in pairs or []:
        if "=" not in pair:
            raise InputError(f"--topic {pair}: write INPUT=TOPIC, as in imu=/imu/data")
    topics = {name: topic for name, _, topic in (pair.partition("=") for pair in pairs or [])}
    return Request(Tuning(vehicle, params or [], settings or []), topics, drivers or [], mapping)


def _conclude(run: "RunFolder", report: bool) -> None:
    from tandem_tools.terminal import plain, print_outcome

    succeeded = print_outcome(run)
    if report:
        from tandem_tools.replay_job import write_report

        print(plain(f"report: {write_report(run)}"))
    elif succeeded:
        name = "joints" if run.of_drives else "trajectory.csv"
        print(plain(f"{Path(name).stem}: {run.path / name}"))
    raise typer.Exit(0 if succeeded else 1)


def _need_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "this command needs ROS 2: use ./run in a clone, or source a Jazzy workspace"
        )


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
        from tandem_tools.terminal import say

        say(f"error: {error}")
        sys.exit(2)
    finally:
        gc.freeze()  # spares a last collection, which takes a tenth of a short replay
