from pathlib import Path
from typing import Annotated

import typer

from tandem_core.errors import InputError
from tandem_core.terminal import plain
from tandem_tools import options

ARGUMENT = typer.Option(metavar="NAME=VALUE", help="Resolves a substitution such as $(var NAME).")
NODE = typer.Option(metavar="NAME", help="Take only the nodes or namespaces so named.")


def migrate(
    files: Annotated[list[Path], typer.Argument(help="robot_localization's parameter files.")],
    out: options.Fitted,
    arg: Annotated[options.Texts, ARGUMENT] = None,
    node: Annotated[options.Texts, NODE] = None,
    settings: options.Settings = None,
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
) -> None:
    """Turn robot_localization's parameter files into one for the fusion node."""
    from tandem_core.parameter_files import parse_assignments
    from tandem_core.text_files import check_new, write_new
    from tandem_migrate import migration

    if out.exists() and any(each.exists() and out.samefile(each) for each in files):
        raise InputError(f"{out} is one of the files to read; choose a new file")
    check_new(out, force, "choose a new file, or add --force")
    for pair in (each for each in arg or [] if "=" not in each):
        raise InputError(f"--arg {pair}: write NAME=VALUE")
    arguments = {name.rstrip(":"): v for name, _, v in (each.partition("=") for each in arg or [])}
    result = migration.migrate(files, arguments, node or [], parse_assignments(settings or []))
    write_new(out, result.text, force)
    print("\n".join(plain(line).replace("\n", " ") for line in [*result.account, f"wrote {out}"]))
