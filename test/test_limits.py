"""Files past the stated limits are refused by name, in a process that has little memory."""

import json
import subprocess
import sys
import zipfile

import pytest

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
from tandem_tools.cli import main
for arguments in json.loads(sys.argv[1]):
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit as end:
        print("status", end.code, flush=True)
"""
LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
ALIASES = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))
CHECK, ROUTE = "check {}", "route none --route {} --out out"
FILES = {
    "huge.yaml": (b"a: 1\n", CHECK, "over the limit"),
    "deep.yaml": ("a: " + "[" * 50_000, CHECK, "nested over"),
    "aliases.yaml": ("a0: &a0 1\n" + ALIASES, CHECK, "aliases"),
    "huge.csv": (
        b"t,x,y,z\n" + b"1,2,3,4\n" * 9000,
        "predict {} --horizon 1 --out p.csv",
        "256 MiB",
    ),
    "huge_log.csv": (b"t,lat,lon\n" + b"1,2,3\n" * 9000, "replay {} --out out", "256 MiB"),
    "huge.ulg": (b"ULog\x01\x125", "replay {} --out out", "2 GiB"),
    "huge.bin": (b"\xa3\x95", "tune {} --out out.yaml", "2 GiB"),
    "huge.gpx": (b"<gpx>", ROUTE, "over the limit"),
    "laughs.gpx": (f'<!DOCTYPE gpx [<!ENTITY e0 "a">{LAUGHS}]><gpx>&e12;</gpx>', ROUTE, "entities"),
    "deep.geojson": ('{"a": ' * 200_000, ROUTE, "nested too deeply"),
    "bomb.kmz": (None, ROUTE, "unpacks to over"),
}
"""Those in bytes are then made 4 GiB long, with a hole."""


@pytest.mark.slow
def test_each_limit_is_refused_within_half_a_gigabyte(tmp_path):
    for name, (content, _, _) in FILES.items():
        if content is None:
            with zipfile.ZipFile(
                tmp_path / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1
            ) as kmz:
                kmz.writestr("doc.kml", bytes(70 << 20))
        elif isinstance(content, str):
            (tmp_path / name).write_text(content)
        else:
            with (tmp_path / name).open("wb") as file:
                file.write(content)
                file.truncate(4 << 30)
    commands = [command.format(name).split() for name, (_, command, _) in FILES.items()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    said = subprocess.run(
        [sys.executable, "-u", "-c", CAPPED, json.dumps(commands)], cwd=tmp_path, **pipes
    ).stdout
    assert ("Traceback" in said, "status 0" in said) == (False, False), said
    for (name, (_, _, words)), answer in zip(FILES.items(), said.split("status")[:-1], strict=True):
        assert (name in answer, words in answer) == (True, True), answer
