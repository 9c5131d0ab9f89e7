"""Compiles the kernels of every installed package. The colcon build runs it."""

import contextlib
import importlib
import pkgutil
from pathlib import Path

from tandem_core import jit
from tandem_core.terminal import say


def main() -> None:
    if not jit.ENABLED:
        say(f"Numba is absent or switched off, {jit.WITHOUT_NUMBA}")
        return
    installed = (each.name for each in pkgutil.iter_modules() if each.ispkg)
    packages = {name for name in installed if name.startswith("tandem_")}
    for package in sorted(packages - {"tandem_msgs", "tandem_bench"}):
        for folder in map(Path, importlib.import_module(package).__path__):
            for path in sorted(folder.rglob("*.py")):
                if b"\n@kernel" in path.read_bytes():
                    parts = path.relative_to(folder).with_suffix("").parts
                    with contextlib.suppress(ImportError):  # it cannot run here either
                        importlib.import_module(".".join((package, *parts)))
    jit.compile_kernels()
    if not jit.has_failed():
        say("the filters are compiled")


if __name__ == "__main__":
    main()
