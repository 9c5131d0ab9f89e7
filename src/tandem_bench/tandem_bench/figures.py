"""How a benchmark prints its figures, unless it has a table of its own."""

from collections.abc import Mapping

from tandem_core.terminal import print_table


def show(figures: Mapping[str, object]) -> None:
    print_table(("figure", "value"), figures.items())
