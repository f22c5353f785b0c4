"""Progress of a command that makes many searches, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache

from rich import progress
from rich.console import Console

from hmrcmpsp import Progress
from hmrcmpsp.reports.wording import shortened
from hmrcmpsp_cli.showing import COMPILING


@contextmanager
def live_steps() -> Iterator[tuple[Callable[[int, int, str], None], Callable[[Progress], None]]]:
    """A callback for (steps done, steps in all, what is next), and one for `solve`, to tell of compiling."""
    console = Console(stderr=True)
    bar = progress.Progress(
        progress.BarColumn(20),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=None)
    tell_once = cache(lambda: console.print(COMPILING, soft_wrap=True))

    def on_step(done: int, total: int, label: str) -> None:
        bar.update(task, completed=done, total=total, description=shortened(label, 60))

    def on_progress(update: Progress) -> None:
        if update.compiling:
            tell_once()

    with bar if console.is_terminal else nullcontext():
        yield on_step, on_progress
