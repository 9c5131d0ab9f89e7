import os
import subprocess
import sys

import pytest

from tandem_core import jit

CALLER = """
import callee
from tandem_core.jit import kernel

@kernel
def entry(x: float) -> float:
    return callee.helper(x)

print(entry(2.0))
"""
CALLEE = """
from tandem_core.jit import jitable

FACTOR = {}

@jitable
def helper(x):
    return FACTOR * x
"""


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_the_cache_is_used_until_a_constant_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return float(done.stdout), "compiling" in done.stderr

    assert [run(3.0), run(3.0), run(5.0)] == [(6.0, True), (6.0, False), (10.0, True)]


def run_with(folder, module, text):
    for name, source in {"caller": CALLER, "callee": CALLEE.format(3.0), module: text}.items():
        (folder / f"{name}.py").write_text(source)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "TANDEM_JIT": "1"}
    command = [sys.executable, "-B", folder / "caller.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return float(done.stdout), done.stderr


@pytest.mark.parametrize("text", ["raise ImportError('needs NumPy 2.2\\nor less')", "njit = None"])
def test_a_broken_numba_costs_one_line_and_no_result(tmp_path, text):
    result, said = run_with(tmp_path, "numba", text)
    assert (result, said.count("\n")) == (6.0, 1)
    assert all(words in said for words in ("Numba failed", "CPU", "pip install"))


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_an_old_coverage_does_not_stop_numba(tmp_path):
    assert run_with(tmp_path, "coverage", "types = object()") == (
        6.0,
        "tandem: compiling with Numba; later starts use the cache\n",
    )
