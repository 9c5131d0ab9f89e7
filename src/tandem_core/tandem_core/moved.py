"""Keeps every import path of release 0.1 working."""

import functools
import importlib
import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

TOOLS = {
    "accuracy": "replay.accuracy",
    "bags": "logs.bags",
    "bags.topic": "logs.topic",
    "batch": "replay.batch logs.folders logs.opening",
    "bench": "bench",
    "campaign": "bench.campaign",
    "decode": "logs.streams",
    "drives": "replay.drives",
    "drives.design": "fault.design.listing",
    "drives.fit": "tune.drives",
    "drives.simulated": "bench.simulated_arm",
    "exports": "replay.fusion.exports",
    "fuzzy": "control.pid.advice",
    "logs": "logs.tables",
    **{f"logs.{name}": f"logs.{name}" for name in ("columns", "opening")},
    **{f"logs.{name}": f"logs.flight.{name}" for name in ("autopilot", "dataflash", "ulog")},
    "nodes": "bench.nodes",
    **{f"nodes.{name}": f"logs.nodes.{name}" for name in ("play", "record")},
    "prediction": "replay.prediction",
    "prediction.ordering": "logs.ordering",
    "prediction.poses": "logs.poses logs.tables.pose_tables",
    **{name: f"logs.{name}" for name in ("recording", "topics", "tracks")},
    "replay": "replay.fusion.replay replay.fusion.method",
    "replay_job": "replay.job",
    "report": "replay.report",
    "report.findings": "replay.fusion.findings replay.outcome",
    "report.page": "replay.report.page replay.outcome replay.fusion.report",
    "report.plots": "replay.fusion.plots replay.report.traces",
    **{name: f"replay.fusion.{name}" for name in ("robots", "withholding")},
    **{name: f"replay.{name}" for name in ("request", "route", "run_folder", "settings")},
    **{name: f"replay.{name}" for name in ("tethered", "workers")},
    "terminal": "core.terminal replay.outcome",
    "tuning": "tune",
    "tuning.command": "tune.recordings",
    "up": "ros.children",
}
"""From a name under `tandem_tools` to the modules that have its contents, less `tandem_`.

The modules of a folder went where it did, unless they have a row.
"""
FUSION = {
    name: f"{home}.{name.removeprefix('aiding.')}"
    for home, names in {
        "ins": "estimate foreign_odom increments journal odom output protection states strapdown "
        "aiding.kinematics bank filter smoother",
        "fusion.incoming": "intake liveness mounting quirks startup",
        "fusion.fusing": "run separate timeline",
        "core": "datum_memory",
        "fusion.outgoing": "health messages run_log",
    }.items()
    for name in names.split()
} | {"process": "fusion.fusing.process ins.model ins.propagation"}
MOVED = {"tandem_tools": TOOLS, "tandem_fusion": FUSION}


def new_homes(old: str) -> list[str]:
    package, _, name = old.partition(".")
    folder, _, module = name.rpartition(".")
    table = MOVED.get(package, {})
    homes = table.get(name) or (f"{table[folder]}.{module}" if folder in table else "")
    return [f"tandem_{each}" for each in homes.split()]


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if (homes := new_homes(name)) and (new := importlib.util.find_spec(homes[0])):
            return ModuleSpec(name, self, is_package=new.submodule_search_locations is not None)
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = list(map(importlib.import_module, new_homes(module.__name__)))
        if len(homes) > 1:
            for home in reversed(homes):
                vars(module).update({k: v for k, v in vars(home).items() if k[:2] != "__"})
        elif not hasattr(module, "__path__"):  # the very same module, so that patching it works
            sys.modules[module.__name__] = homes[0]

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        source = f"__import__('runpy').run_module({new_homes(name)[0]!r}, run_name=__name__)"
        return compile(source, name, "exec")


@functools.cache
def install() -> None:
    sys.meta_path.insert(0, _Finder())
