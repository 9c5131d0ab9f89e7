import pytest

from tandem_core.errors import InputError
from tandem_ros.system import apply_settings, read_system

NODE = "nodes:\n  - {name: fusion, package: tandem_fusion, executable: fusion_node, %s}\n"


def read(folder, text):
    (folder / "system.yaml").write_text(text)
    return read_system(folder / "system.yaml")


def test_settings_override_the_nodes_own_values_which_override_its_files(tmp_path):
    (tmp_path / "a.yaml").write_text("/rover/fusion:\n  ros__parameters: {a: 1, b: 1, c: 1}\n")
    nodes = read(
        tmp_path, NODE % "namespace: rover, parameter_files: [a.yaml], parameters: {b: 2, c: 2}"
    )
    (node,) = apply_settings(nodes, {"fusion.c": 3})
    assert (node.full_name, node.parameters) == ("/rover/fusion", {"a": 1, "b": 2, "c": 3})
    with pytest.raises(InputError, match="NODE is one of fusion"):
        apply_settings(nodes, {"gnss.gate": 3})


def test_lists_reach_ros_in_one_type(tmp_path):
    (node,) = read(tmp_path, NODE % "parameters: {a: [0, 0.5, 1e-9], b: []}")
    assert node.ros_parameters() == {"a": [0.0, 0.5, 1e-9]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("node: []", "the one key 'nodes:'"),
        ("nodes: []", "at least one node"),
        ("nodes: [fusion]", "node 1: must have name"),
        (NODE % "remaping: {}", "did you mean remappings"),
        (NODE % "required: maybe", "required must be a bool"),
        (NODE % "namespace: 'a b'", "namespace must be"),
        (NODE % "parameter_files: [gone.yaml]", "gone.yaml: cannot be read"),
        ("nodes: [{name: a, package: b, executable: ../c}]", "executable must be given"),
    ],
)
def test_a_bad_system_file_is_explained(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
