import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[str, typer.Argument(help="What users will type to choose it, such as tabu.")],
    kind: Annotated[str, typer.Option("--kind", help="scheduler, selection or reliability.")] = "scheduler",
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FOLDER", help="Where to write (default: ./NAME).")
    ] = None,
) -> None:
    """Write a working plugin package, with its entry point and tests."""
    from hmrcmpsp.scaffolding import write_package

    folder = out or Path(name)
    source = write_package(name, kind, folder)
    typer.echo(f"Wrote a {kind} plugin that works as it is; make it yours in {source}. Next:")
    typer.echo(f"  cd {shlex.quote(folder.as_posix())}")
    typer.echo('  pip install -e ".[test]"')
    typer.echo("  pytest")
