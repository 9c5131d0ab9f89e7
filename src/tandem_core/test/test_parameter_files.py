import pytest

from tandem_core.errors import InputError
from tandem_core.parameter_files import matches, parse_assignments, read_parameters, ros_objections
from tandem_core.text_files import MAX_YAML_BYTES

HEAD = "/**:\n  ros__parameters:\n"
TEXT = HEAD + "    # façade\n    gnss:\n      gate: 4\n    imu.rpy: [0.0, -1.5, 0.0]\n"


@pytest.fixture
def file(tmp_path):
    def save(content):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_editors_file_reads_alike(file, encoding, newline):
    path = file(TEXT.replace("\n", newline).encode(encoding))
    assert read_parameters(path, "/fusion") == {"gnss.gate": 4, "imu.rpy": [0, -1.5, 0]}
    assert bool(ros_objections(path)) == (not encoding.startswith("utf-8"))


@pytest.mark.parametrize(
    ("pattern", "node", "expected"),
    [
        ("/**", "/a/b/fusion", True),
        ("/**/fusion", "/fusion", True),
        ("/*/fusion", "/a/fusion", True),
        ("/*/fusion", "/a/b/fusion", False),
        ("/fusion", "/rover/fusion", False),
        ("/fusion", "/fusion2", False),
    ],
)
def test_patterns_match_as_in_ros(pattern, node, expected):
    assert matches(pattern, node) is expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "holds no parameters"),
        ("gate: 4\n", "outside ros__parameters"),
        ("ros__parameters:\n  gate: 4\n", "misplaced"),
        ("ekf:\n  ros__parameters:\n    gate: 4\n", "only to /ekf; make its top key '/**'"),
        (HEAD + "\tgate: 4\n", "line 3"),
        ("a:\n  b: 1\n\tc: 2\n    d: 3\n", "not tabs"),
        ("a:\n  b:\n\tc: 2\n    d: 3\n", "not tabs"),
        (HEAD + "    gate: 4\n    gate: 5\n", "line 4: gate is given twice"),
        (HEAD + "    a.b: 4\n    a: {b: 5}\n", "a.b is given twice"),
        (HEAD + "    a: &x [1]\n    b: *x\n", "aliases"),
        (HEAD + "    a: !!python/name:os.getcwd\n", "line 3"),
        pytest.param(HEAD + "    a: " + "[" * 5000, "nested over 32", id="deep"),
        pytest.param("#" * (MAX_YAML_BYTES + 1), "limit of 256 KiB", id="large"),
        (HEAD.encode() + b"    a: caf\xe9\n", "save as UTF-8"),
        (b"\x7fELF\0\0\0", "not a text file"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(file, content, words):
    with pytest.raises(InputError) as error:
        read_parameters(file(content), "/fusion")
    assert "robot.yaml" in str(error.value)
    assert words in str(error.value)


def test_a_mixed_list_is_flagged_before_ros_refuses_it(file):
    """Field fault 22."""
    assert ros_objections(file(HEAD + "    a: [0, 0, 1]\n")) == []
    (objection,) = ros_objections(file(HEAD + "    a: [0, 0.5, 1]\n"))
    assert objection.startswith("a mixes whole numbers with decimals")


def test_assignments_are_yaml_values():
    assert parse_assignments(["a=4", "b:=[1, 2]", "c="]) == {"a": 4, "b": [1, 2], "c": ""}
    with pytest.raises(InputError, match="NAME=VALUE"):
        parse_assignments(["a"])
