"""The demos: a shipped system, live on ROS 2, ending with a report of the node's own outputs."""

from pathlib import Path

from tandem_coop.drone import config as drone
from tandem_coop.rover import config as rover
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.run_files import prepare_folder
from tandem_core.terminal import say
from tandem_replay.outcome import write_up
from tandem_replay.run_folder import RunFolder
from tandem_replay.tethered.robots import Comparison
from tandem_ros.children import private_network, up
from tandem_ros.system import apply_settings, find_system, read_system
from tandem_sim import config as simulator
from tandem_sim.simulation import Simulation
from tandem_sim.tethered import config as mission
from tandem_sim.tethered.mission import Mission


def demo(name: str, folder: Path, speed: float, seed: int) -> RunFolder:
    demos = {"mission": _mission, "flight": _flight, "arm": _arm}
    if name not in demos:
        raise InputError(f"there is no demo {name}; choose from {', '.join(demos)}")
    return demos[name](folder, {"speed": speed, "seed": seed})


def _flight(folder: Path, playback: Values) -> RunFolder:
    given = _run_live("paper_flight", "simulator", playback, folder)
    simulation = Simulation(simulator.make_config(given["simulator"]))
    truth = simulation.truth(simulation.config.start_time + simulation.times(10.0))
    return write_up(folder, "The paper's flight, live on ROS 2", truth)


def _arm(folder: Path, playback: Values) -> RunFolder:
    """No faster than real time, since its joints report a thousand times a second."""
    _run_live("arm", "arm", playback | {"speed": min(playback["speed"], 1.0)}, folder)
    return write_up(folder, "The paper's arm, live on ROS 2")


def _mission(folder: Path, playback: Values) -> RunFolder:
    given = _run_live("mission", "mission", playback, folder)
    say("running the same readings through the other modes, to compare")
    configs = rover.make_config(given["navigator"]), drone.make_config(given["cooperative"])
    comparison = Comparison(folder, *configs, drone.MODES)
    for _, topic, record in Mission(mission.make_config(given["mission"])).arrivals():
        comparison.push(topic, record)
    comparison.close()
    return write_up(folder, "The tethered mission, live on ROS 2")


def _run_live(system: str, source: str, playback: Values, folder: Path) -> dict[str, Values]:
    """Every node but `source` logs to `folder`. Returns each node's parameters."""
    nodes = read_system(find_system(system))
    settings = {f"{source}.{name}": value for name, value in playback.items()}
    settings |= {
        f"{n.name}.output.directory": str(folder.resolve()) for n in nodes if n.name != source
    }
    if system == "mission":  # the navigation's summary is in the folder itself
        settings["monitor.output.directory"] = str(folder.resolve() / "drives")
    nodes = apply_settings(nodes, settings)
    prepare_folder(folder)
    if up(nodes, private_network()):
        raise InputError("a node of the demo failed; its message is above")
    return {node.name: node.parameters for node in nodes}
