import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(folder: Annotated[Path, typer.Argument(help="Where to write; made if it is missing.")]) -> None:
    """Write a filled example workbook and a config, to start from."""
    from hmrcmpsp.formats.starter import write_starter

    workbook, config = write_starter(folder)
    typer.echo(f"Wrote {workbook}, a made-up outage to replace with your own, and {config}.")
    typer.echo(f"Next: hmrc run {shlex.quote(config.as_posix())} --out plan.html")
