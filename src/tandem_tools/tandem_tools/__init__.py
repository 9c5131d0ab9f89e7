"""The `tandem` command, with a module per command in `commands/`."""

from tandem_core import moved

moved.install()
