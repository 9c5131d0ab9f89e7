from typing import Annotated

import typer


def design(
    model: Annotated[str, typer.Argument(help="A model file, or a shipped one such as drive.")],
) -> None:
    """Derive the sliding-mode observers of a model's faults, or say why there are none."""
    from tandem_fault.design.listing import design as show_design
    from tandem_ros.system import find_shipped

    raise typer.Exit(0 if show_design(find_shipped(model, "models")) else 1)
