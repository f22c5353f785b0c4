"""Progress of a command that makes many searches, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

from hmrcmpsp import Progress
from hmrcmpsp.reports.wording import shortened
from hmrcmpsp_cli.showing import watching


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
    )
    task = bar.add_task("", total=None)

    def on_step(done: int, total: int, label: str) -> None:
        bar.update(task, completed=done, total=total, description=shortened(label, 60))

    with watching(bar, console) as tell_of_compiling:
        yield on_step, tell_of_compiling
