import typer

from hmrcmpsp_cli.common import ProblemFile


def command(file: ProblemFile) -> None:
    """Check a problem or a config without solving it, and describe it."""
    from hmrcmpsp.formats.validation import validate

    lines = validate(file)
    typer.echo(f"{file} is valid.")
    for line in lines:
        typer.echo(f"  {line}")
