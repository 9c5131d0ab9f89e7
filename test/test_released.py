"""What each release offered is still there, and what it stored still opens whole.

`released/VERSION` was written by that version, and is never changed.
"""

import importlib
import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import interfaces
from support.bags import records_in
from tandem_core.parameter_files import read_parameters
from tandem_core.parameters import value_of
from tandem_logs.opening import open_recording
from tandem_replay.run_folder import RunFolder
from tandem_ros.system import read_system

RELEASES = sorted(Path(__file__).with_name("released").iterdir())
FIRST = RELEASES[0]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def lost(release, part, offered):
    promised = json.loads((release / "interfaces.json").read_text())[part]
    assert promised
    return [(key, each) for key in promised for each in promised[key] if each not in offered[key]]


@pytest.mark.ros
def test_every_name_flag_and_stored_run_of_a_release(repository, recordings):
    command = sys.executable, recordings / "tools/promises.py"
    done = subprocess.run(command, cwd=repository, capture_output=True, text=True)
    assert (done.returncode, done.stdout[:7]) == (0, "0 lost,"), done.stdout + done.stderr


@pytest.mark.ros
def test_every_node_keeps_its_topics_types_services_and_parameters(repository):
    printed = subprocess.check_output([sys.executable, interfaces.__file__], cwd=repository)
    assert [each for r in RELEASES for each in lost(r, "nodes", json.loads(printed)["nodes"])] == []


def test_no_node_escapes_that(repository):
    mains = repository.glob("src/*/tandem_*/**/node.py")
    modules = {
        ".".join(file.with_suffix("").relative_to(repository).parts[2:])
        for file in mains
        if "def main" in file.read_text(encoding="utf-8")
    }
    assert modules == {kind.rpartition(".")[0] for kind in interfaces.NODES}


@each_release
def test_every_launch_file_keeps_its_arguments(repository, release):
    assert lost(release, "launch", dict(interfaces.launch_arguments(repository))) == []


@each_release
def test_messages_keep_their_layout_so_that_old_bags_read(repository, release):
    promised = json.loads((release / "interfaces.json").read_text())["messages"]
    assert promised.items() <= dict(interfaces.message_fields(repository)).items()


@pytest.mark.ros
def test_every_old_import_path_works():
    for name in (FIRST / "modules.txt").read_text().split():
        importlib.import_module(name)
    from tandem_tools.report.page import write_page, write_report
    from tandem_tools.tuning import tuner

    assert tuner is importlib.import_module("tandem_tune.tuner")
    assert write_page.__module__ != write_report.__module__
    with pytest.raises(ModuleNotFoundError, match=r"tandem_tools\.bench\.nothing"):
        importlib.import_module("tandem_tools.bench.nothing")


@pytest.mark.parametrize(
    ("file", "node", "schema", "count"),
    [
        ("parameters.yaml", "/fusion", "tandem_fusion", 14),
        ("calibration.yaml", "/fusion", "tandem_fusion", 6),
        ("drives.yaml", "/monitor", "tandem_fault", 12),
    ],
)
def test_a_parameter_file_keeps_every_value(file, node, schema, count):
    values = read_parameters(FIRST / file, node)
    config = importlib.import_module(f"{schema}.config").make_config(values)
    assert len(values) == count
    assert json.loads(json.dumps({name: value_of(config, name) for name in values})) == values


def test_a_system_file_keeps_its_nodes(tandem):
    fusion, gnss = read_system(FIRST / "system.yaml")
    assert (fusion.full_name, fusion.required) == ("/rover/fusion", True)
    assert (fusion.remappings, gnss.parameters) == ({"gnss/fix": "/fix"}, {"baud": 9600})
    assert (fusion.parameters["history"], fusion.parameters["gnss.delay"]) == (3, 0.12)
    assert tandem("check", *FIRST.glob("*.yaml"))[0] == 0


def test_a_mapping_reads_its_table_as_it_did():
    recording = open_recording(FIRST / "mapped.csv", FIRST / "mapping.yaml")
    samples = records_in(recording)["imu"]
    assert [each.t for each in samples] == pytest.approx([1001, 1001.01, 1001.02])
    assert samples[0].accel == pytest.approx((0.980665, -1.96133, 9.80665))
    assert samples[0].gyro == pytest.approx((math.pi / 2, 0, -math.pi / 4))
    assert recording.settings["vehicle"] == "ground"


@pytest.mark.parametrize(
    ("name", "kind", "panels"),
    [
        ("drive", "fusion", ("Track", "East, against the reference", "Wheel speed", "Barometer")),
        ("pair", "tethered", ("From above", "The drone's error", "Tether", "Rangefinder")),
        ("arm", "drives", ("Residuals", "Motor speed")),
    ],
)
def test_a_run_folder_is_reported_as_it_was(tandem, tmp_path, name, kind, panels):
    stored = RunFolder(FIRST / "runs" / name)
    folder = shutil.copytree(stored.path, tmp_path / name)
    assert tandem("report", folder)[0] == 0
    assert (RunFolder(folder).summary, stored.kind) == (stored.summary, kind)
    assert (stored.of_drives, stored.tethered) == (kind == "drives", kind == "tethered")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert [each for each in panels if f"<h3>{each}</h3>" not in page] == []
