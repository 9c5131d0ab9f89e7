"""The demos: a shipped system, live on ROS 2, ending with a report of the node's own outputs."""

from pathlib import Path

from tandem_core.errors import InputError
from tandem_fusion.run_log import prepare_folder
from tandem_ros.system import apply_settings, find_system, read_system
from tandem_sim.config import make_config
from tandem_sim.simulation import Simulation
from tandem_tools.replay import write_up
from tandem_tools.run_folder import RunFolder
from tandem_tools.up import private_network, up

DEMOS = {"flight": ("paper_flight", "The paper's flight, live on ROS 2")}


def demo(name: str, folder: Path, speed: float, seed: int) -> RunFolder:
    if name not in DEMOS:
        raise InputError(f"there is no demo {name}; choose from {', '.join(DEMOS)}")
    system, title = DEMOS[name]
    settings = {
        "simulator.speed": speed,
        "simulator.seed": seed,
        "fusion.output.directory": str(folder.resolve()),
    }
    nodes = apply_settings(read_system(find_system(system)), settings)
    (simulator,) = (node for node in nodes if node.name == "simulator")
    simulation = Simulation(make_config(simulator.parameters))
    prepare_folder(folder)
    if up(nodes, private_network()):
        raise InputError("a node of the demo failed; its message is above")
    truth = simulation.truth(simulation.config.start_time + simulation.times(10.0))
    return write_up(folder, title, truth)
