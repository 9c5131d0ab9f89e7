"""The `tandem` command, with a module per command in `commands/`."""

from tandem_tools import moved

moved.install()
