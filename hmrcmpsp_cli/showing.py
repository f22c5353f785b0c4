"""Progress while a search runs, and its result afterwards. Only the result goes to standard output."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path

import typer
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner

from hmrcmpsp import Problem, Progress, Result
from hmrcmpsp.reports import print_summary, write_report
from hmrcmpsp.search.reporting import gap_between

COMPILING = "Compiling the solver for this machine. This happens once, and the time limit waits for it."


@contextmanager
def live_progress(objective: str) -> Iterator[Callable[[Progress], None]]:
    """A callback for `solve`: one live line on a terminal; elsewhere it only tells of compiling."""
    console, spinner, began = Console(stderr=True), Spinner("dots"), time.monotonic()
    latest, has_told = Progress(), False

    def on_progress(progress: Progress) -> None:
        nonlocal latest, has_told
        if not progress.compiling:
            latest = progress
        elif not has_told:
            has_told = True
            console.print(COMPILING, soft_wrap=True)

    def line() -> Spinner:
        parts = [f"{time.monotonic() - began:.0f} s"]
        parts.append("no plan yet" if latest.value is None else f"{objective} {latest.value:,.6g}")
        if (gap := gap_between(latest.value, latest.bound)) is not None:
            parts.append(f"bound {latest.bound:,.6g}, gap {gap:.2%}")
        spinner.update(text="   ".join([*parts, "(Ctrl-C keeps the best so far)"]))
        return spinner

    live = Live(console=console, get_renderable=line, transient=True, refresh_per_second=5)
    # What a plugin prints must not end up in the JSON.
    with redirect_stdout(sys.stderr), live if console.is_terminal else nullcontext():
        yield on_progress


def show_result(problem: Problem, result: Result, outputs: Sequence[Path], *, as_json: bool) -> None:
    """Neither a closed pipe nor a file that cannot be written loses the plan."""
    try:
        if as_json:
            typer.echo(json.dumps(result.to_dict(), indent=1))
        else:
            print_summary(problem, result, Console())
    finally:
        for path in outputs:
            write_report(problem, result, path)
            typer.echo(f"Wrote {path}", err=True)
