"""What `tandem migrate` makes of each parameter, and of files as people keep them."""

import math

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from support.localization import (
    DUAL,
    FIXES,
    GYRO,
    STATES,
    WHEELS,
    fused,
    migrated,
    values_from,
    written,
)
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_parameters, ros_objections
from tandem_fusion.config import make_config
from tandem_migrate.inputs import inputs_of
from tandem_migrate.originals import find_originals
from tandem_migrate.reading import read_sections

MASK = "[false, false, false, false, false, false, true, true, false, false, false, true, 0, 0, 0]"
FLAT = f"frequency: 20\nodom0: odom\nodom0_config: {MASK}\n"


def nested(*keys, text=FLAT):
    for key in reversed(keys):
        text = f"{key}:\n" + "".join(f"  {line}\n" for line in text.splitlines())
    return text


def of_text(folder, text, **options):
    (path := folder / "ekf.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return values_from(path, **options)


def holds(values, wanted):
    assert {name: values.get(name) for name in wanted} == wanted


@pytest.mark.parametrize(
    ("nodes", "edges"),
    [
        ({"ekf": WHEELS}, (False, True)),
        ({"ekf": WHEELS | {"publish_tf": False}}, (False, False)),
        ({"ukf": WHEELS | {"world_frame": "earth", "map_frame": "/earth"}}, (True, False)),
        (DUAL, (True, True)),
        (DUAL | {"ekf_odom": WHEELS | {"publish_tf": False}}, (True, False)),
        ({"navsat_transform": {"yaw_offset": 1.0}}, (False, False)),
    ],
)
def test_the_same_tf_edges_are_published_and_no_others(tmp_path, nodes, edges):
    output = make_config(migrated(tmp_path, **nodes)).output
    assert (output.map_to_odom, output.odom_to_base, output.grid) == (*edges, "none")


@pytest.mark.parametrize(
    ("original", "wanted"),
    [
        (WHEELS, {"wheel.axes": ["x", "y", "yaw"], "vehicle": "ground", "imu.enabled": False}),
        (fused("odom0", "/vio", "vx vy vz"), {"odom0.kind": "twist", "vehicle": "generic"}),
        (
            fused("odom0", "/lidar", "x y z yaw", differential=True) | {"two_d_mode": True},
            {
                "odom0.kind": "odometry",
                "odom0.axes": ["x", "y", "yaw"],
                "output.odom_follows": None,
            },
        ),
        (
            fused("pose0", "tags", "x y", relative=True),
            {"pose0.kind": "odometry", "pose0.use": "pose"},
        ),
        (
            fused("odom0", "odom", "x y vx vy vyaw"),
            {"odom0.use": "twist", "output.odom_follows": ["odom0.x", "odom0.y"]},
        ),
        (
            fused("pose0", "mocap", "x y yaw"),
            {"pose0.kind": "pose", "output.odom_follows": ["map"]},
        ),
        (
            fused("odom0", "ndt", "x y yaw vx") | {"world_frame": "map"},
            {
                "odom0.kind": "pose",
                "odom0_twist.axes": ["x"],
                "output.global_topic": "odometry/filtered",
            },
        ),
        (GYRO, {"imu.use_acceleration": False, "imu.use_orientation": None}),
        (
            fused("imu0", "imu", "yaw vyaw ax ay az", remove_gravitational_acceleration=True),
            {"imu.use_acceleration": True, "output.odom_follows": ["orientation.yaw"]},
        ),
        (fused("imu0", "imu", "vyaw ax ay az"), {"imu.use_acceleration": False}),
        (
            fused("imu0", "imu", "roll yaw", differential=True),
            {"imu.enabled": False, "orientation.axes": ["yaw"], "orientation.yaw": "relative"},
        ),
        (
            fused("imu0", "imu", "roll yaw", relative=True),
            {"orientation.axes": ["roll", "yaw"], "orientation.yaw": "relative"},
        ),
        (
            fused("imu0", "compass", "yaw") | fused("imu1", "imu", "vyaw"),
            {"imu.topic": "imu", "imu0.kind": "orientation", "output.odom_follows": ["imu0.yaw"]},
        ),
        (WHEELS | {"odom0_twist_rejection_threshold": 4}, {"wheel.gate": 4.0}),
        (WHEELS | {"odom0_twist_rejection_threshold": 0.8}, {"wheel.gate": None}),
        (WHEELS | fused("odom2", "never_read", "vx"), {"sources": ""}),
        (
            WHEELS | {"frequency": 12, "transform_time_offset": 0.1},
            {"output.rate": 12.0, "output.tf_offset": 0.1},
        ),
        (
            WHEELS | {"initial_state": [1, 2, 0, 0, 0, 0.5] + [0] * 9},
            {"output.odom_start": [1, 2, 0, 0.5]},
        ),
        (WHEELS | {"smooth_lagged_data": True, "history_length": 5}, {"history": 5.0}),
        (WHEELS | {"disabled_at_startup": True}, {"autostart": False}),
        (WHEELS | {"base_link_frame_output": "ghost"}, {"output.base_frame": "ghost"}),
    ],
)
def test_each_setting_keeps_its_meaning(tmp_path, original, wanted):
    holds(migrated(tmp_path, ekf=original), wanted)


def test_a_datums_third_number_is_a_heading_to_which_both_angles_add(tmp_path):
    navsat = {"wait_for_datum": True, "datum": [55.9, -3.2, 0.5], "yaw_offset": 1.0}
    navsat |= {"magnetic_declination_radians": 0.25, "broadcast_cartesian_transform": True}
    compass = fused("imu0", "imu", "yaw vyaw")
    values = migrated(tmp_path, ekf=WHEELS | compass | FIXES | {"world_frame": "map"}, gps=navsat)
    holds(values, {"datum": [55.9, -3.2, 0.0], "datum_yaw": 1.75, "orientation.yaw_offset": 1.25})
    holds(values, {"gnss.topic": "gps/fix", "gnss.axes": ["x", "y"], "output.grid": "utm"})


def test_the_odom_filters_output_is_not_fused_again(tmp_path):
    second = fused("odom0", "odometry/local", "vx vy vyaw") | FIXES | {"world_frame": "map"}
    holds(
        migrated(tmp_path, **DUAL | {"ekf_map": second}),
        {"sources": "", "wheel.topic": "wheel/odometry"},
    )


@pytest.mark.parametrize(
    "text",
    [
        FLAT,
        nested("ekf_se"),
        nested("anything", "ros__parameters"),
        nested("/**", "ros__parameters"),
        nested("/**/ekf", "ros__parameters"),
        nested("/**", "ekf", "ros__parameters"),
        nested("$(var namespace)/ekf", "ros__parameters"),
        nested("ekf", "ros__parameters").replace("  ", "\t").replace("\n", "\r\n").encode("utf-16"),
        "frequency: 5\n" + FLAT,
        f"m: &mask {MASK}\nfrequency: '20'\nodom0: odom\nodom0_config: *mask",
        FLAT.replace(", 0, 0, 0", ""),
        FLAT.replace("20", "$(optenv TANDEM_NO_SUCH 20)").replace("true", "'True'"),
        nested("/**", "ros__parameters", text="frequency: 20")
        + nested("amcl", "ros__parameters", text="frequency: 3")
        + nested("ekf", "ros__parameters", text=FLAT.partition("\n")[2]),
    ],
)
def test_files_as_people_keep_them_give_the_same(tmp_path, text):
    holds(of_text(tmp_path, text), {"output.rate": 20.0, "wheel.topic": "odom", "sources": ""})


def test_ros_1s_files_are_a_node_each_and_a_later_one_overrides(tmp_path):
    texts = {
        "odom": FLAT,
        "map": FLAT + yaml.safe_dump(FIXES | {"world_frame": "map"}),
        "navsat": "frequency: 5\nyaw_offset: deg(90)\nwait_for_datum: true\n"
        "datum: [1, 2, 0, map, base]",
        "site": "base_link_frame: /footprint",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    values = values_from(*(tmp_path / name for name in texts))
    holds(values, {"output.map_to_odom": True, "output.odom_to_base": True, "output.rate": 20.0})
    assert (values["datum_yaw"], values["frames.base"]) == (pytest.approx(math.pi / 2), "footprint")


def test_each_robots_namespace_gets_its_section(tmp_path):
    text = "".join(nested(f"/{name}/ekf", "ros__parameters") for name in ("a", "b"))
    assert of_text(tmp_path, text, node="/b/fusion")["wheel.topic"] == "/b/odom"
    assert of_text(tmp_path, text, names=["a"])["wheel.topic"] == "/a/odom"


@pytest.mark.parametrize(
    "form", ["$(var robot)", "$(arg robot)", "${robot}", "<robot>", "{{ robot }}"]
)
def test_a_substitution_is_resolved_or_named(tmp_path, form):
    text = FLAT.replace("odom0: odom", f"odom0: {form}/odom")
    assert of_text(tmp_path, text, arguments={"robot": "r1"})["wheel.topic"] == "r1/odom"
    with pytest.raises(InputError, match=r"ekf.yaml: odom0 .* --arg robot=VALUE") as error:
        of_text(tmp_path, text)
    assert form in str(error.value)


BOMB = "a: &a [1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no parameters"),
        (nested("amcl", "ros__parameters", text="alpha1: 0.2"), "no section has"),
        (FLAT.replace(", 0]", "]"), "odom0_config .* 15"),
        (FLAT.replace("20", "fast"), "frequency .* a number"),
        (FLAT.replace("odom0: odom", "odom0: my topic"), "odom0 .* no name of a ROS topic"),
        (FLAT + "world_frame: utm", "world_frame .* map_frame or its odom_frame"),
        (nested("ekf") + nested("ukf"), "ekf and ukf .* --node"),
        ("<launch></launch>", "launch file"),
        (BOMB, "over 100000 values"),
        ("a: &a [*a]", "over 100000 values"),
        ("a: " + "[" * 99 + "]" * 99, "nested over"),
    ],
)
def test_what_cannot_be_migrated_is_named(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        of_text(tmp_path, text)


def test_the_command_accounts_for_everything_and_overwrites_nothing(tandem, tmp_path):
    odd = {"sensor_timeout": 0.1, "frequncy\nhistory: 9": 3, "debug_out_file": "$(find x)/log"}
    nodes = DUAL | {"ekf_odom": DUAL["ekf_odom"] | odd, "amcl": {"alpha1": 0.2}}
    original, out = written(tmp_path / "ekf.yaml", **nodes), tmp_path / "new.yaml"
    status, said = tandem("migrate", original, "--out", out)
    lines = [line.split() for line in said.splitlines()]
    told = {words[0] for words in lines if {"kept", "changed:", "dropped:"} & {*words}}
    assert (status, told) == (0, {key.split()[0] for node in DUAL for key in nodes[node]})
    assert all(each in said for each in ("skipped /amcl", "no such parameter", "$(find x)"))
    assert "history" not in read_parameters(out, "/fusion")
    assert tandem("check", out)[0] == 0
    before = out.read_bytes(), original.read_bytes()
    assert tandem("migrate", original, "--out", out, "--set", "history=3")[0] == 2
    assert tandem("migrate", original, "--out", original, "--force")[0] == 2
    assert (out.read_bytes(), original.read_bytes()) == before
    assert tandem("migrate", original, "--out", out, "--set", "history=3", "--force")[0] == 0
    assert read_parameters(out, "/fusion")["history"] == 3


INPUTS = st.dictionaries(
    st.sampled_from([f"{kind}{n}" for kind in ("odom", "pose", "twist", "imu") for n in (0, 0, 1)]),
    st.tuples(st.sets(st.sampled_from(STATES)), st.booleans(), st.booleans()),
    min_size=1,
)


@given(
    INPUTS, INPUTS, st.sets(st.sampled_from(["odom", "map", "navsat"]), min_size=1), st.booleans()
)
def test_any_masks_give_a_file_that_ros_and_the_node_take(
    tmp_path_factory, one, other, roles, flat
):
    nodes = {"navsat": {"zero_altitude": flat, "yaw_offset": 1.0}}
    for world, inputs in (("odom", one), ("map", other)):
        nodes[world] = {"world_frame": world, "two_d_mode": flat}
        for key, (states, differential, relative) in inputs.items():
            topic = f"{key}/{world * relative}in"
            nodes[world] |= fused(key, topic, " ".join(states), differential=differential)
    folder = tmp_path_factory.mktemp("any")
    output = make_config(migrated(folder, **{role: nodes[role] for role in roles})).output
    assert (output.odom_to_base, output.map_to_odom) == ("odom" in roles, "map" in roles)
    assert ros_objections(folder / "tandem.yaml") == []


def test_a_misspelt_mask_is_named(tmp_path):
    text = f"{FLAT}odom1: other\nodom1_confg: {MASK}\n"
    (path := tmp_path / "ekf.yaml").write_text(text)
    (node,), _ = find_originals(read_sections(path, {}))
    inputs_of({"odom": node})
    assert (
        node.fates["odom1"]
        == "dropped: odom1 has no odom1_config; is odom1_confg meant to be that?"
    )
