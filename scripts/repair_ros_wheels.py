"""Point the ROS wheels' CMake files at this environment's Python and NumPy headers.

As shipped they name folders of the machine that built the wheels.
"""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

headers = f"{sysconfig.get_path('include')};{np.get_include()}"
for path in Path(sys.prefix).glob("share/*/cmake/*generator_pyExport.cmake"):
    text = re.sub(r'(?<=INTERFACE_INCLUDE_DIRECTORIES ")[^"]*', lambda _: headers, path.read_text())
    path.unlink()  # the installer may have hard-linked it to its cache
    path.write_text(text)
