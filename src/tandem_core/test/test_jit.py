import os
import pkgutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from tandem_core import jit, kernel_cache, precompile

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
def helper(x, offset=(1.0, 2.0), share=0.5):
    return FACTOR * x + offset[0] - share * offset[1]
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


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_what_the_build_compiled_serves_a_user_with_a_cache_of_their_own(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(3.0))
    build = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    subprocess.run([sys.executable, tmp_path / "caller.py"], env=build, check=True)
    assert run_with(tmp_path, "nothing", "") == (6.0, "")
    assert not (tmp_path / "cache").exists()


def test_a_stale_or_torn_file_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert kernel_cache.save(run_with, b"here", b"now", b"machine\ncode")
    assert kernel_cache.load(run_with, b"here", b"now") == b"machine\ncode"
    assert kernel_cache.load(run_with, b"there", b"now") is None
    assert kernel_cache.load(run_with, b"here", b"then") is None
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    assert kernel_cache.load(run_with, b"here", b"now") is None


@pytest.mark.parametrize(
    "edited",
    [
        "def f(x: int) -> float: return sum(2 * each * TABLE[0] for each in x)",
        "def f(x: float) -> float: return sum(3 * each * TABLE[0] for each in x)",
        "TABLE[0] = 2",
    ],
)
def test_an_edit_of_types_inner_code_or_a_table_changes_the_fingerprint(edited):
    scope = {"TABLE": np.ones(1)}
    exec("def f(x: float) -> float: return sum(2 * each * TABLE[0] for each in x)", scope)
    before = kernel_cache.Fingerprints({})[scope["f"]]
    assert before == kernel_cache.Fingerprints({})[scope["f"]]
    exec(edited, scope)
    assert before != kernel_cache.Fingerprints({})[scope["f"]]


@pytest.mark.parametrize("body", ["def f(x, share={}): return share * x", "def f(x): return {}j"])
def test_an_edit_of_a_default_or_a_complex_number_changes_the_fingerprint(body):
    def fingerprint(number):
        exec(body.format(number), scope := {})
        return kernel_cache.Fingerprints({})[scope["f"]]

    assert fingerprint(1) == fingerprint(1) != fingerprint(2)


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_a_kernel_may_call_a_helper_with_keywords(tmp_path):
    result, said = run_with(tmp_path, "caller", CALLER.replace("helper(x)", "helper(x, share=2.0)"))
    assert result == 3.0
    assert "failed" not in said


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_a_kernel_that_holds_an_address_is_not_cached(tmp_path):
    strided = CALLEE.format("__import__('numpy').full(4, 3.0)[::2]").replace(" * x", "[1] * x")
    for _ in range(2):
        result, said = run_with(tmp_path, "callee", strided)
        assert result == 6.0
        assert "cannot be cached" in said


INTERRUPTED = """
import os, signal
from llvmlite.binding import ExecutionEngine as Engine
from tandem_core.signals import stop_at

find = Engine._find_module_ptr
def find_and_interrupt(*arguments):  # LLVM calls this, and would swallow an exception
    os.kill(os.getpid(), signal.SIGINT)
    return find(*arguments)
Engine._find_module_ptr = find_and_interrupt
stop_at(signal.SIGINT)
try:
    import compiled
except KeyboardInterrupt:
    print(-1)
"""


@pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")
def test_ctrl_c_while_compiling_stops_the_program_and_keeps_what_was_compiled(tmp_path):
    (tmp_path / "compiled.py").write_text(CALLER)
    result, said = run_with(tmp_path, "caller", INTERRUPTED)
    assert (result, said.count("\n")) == (-1, 1)
    assert run_with(tmp_path, "caller", "import compiled") == (6.0, "")


def test_compiling_leaves_a_users_script_alone(tmp_path, monkeypatch):
    (tmp_path / "tandem_mine.py").write_text("raise SystemExit('it was run')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(pkgutil, "iter_modules", partial(pkgutil.iter_modules, [str(tmp_path)]))
    monkeypatch.setattr(jit, "compile_kernels", lambda: None)
    precompile.main()
