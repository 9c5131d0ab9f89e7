"""GNSS, inertial and barometric fusion: filter, smoother and lifecycle node."""

from tandem_core import moved

moved.install()
