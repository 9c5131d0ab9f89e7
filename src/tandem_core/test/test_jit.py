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
