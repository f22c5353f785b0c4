from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hmrcmpsp.errors import HmrcError, InputError

if TYPE_CHECKING:
    from hmrcmpsp.studies.design import Study

_SECONDS_BETWEEN_LINES = 30


def command(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="The design and the methods.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where the rows and the analysis go.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes (default: all cores, up to 8).")
    ] = None,
    cluster: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Use this Dask scheduler instead of local processes."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the size and an estimate of the time, and stop.")
    ] = False,
) -> None:
    """Solve a factorial design of generated projects, and analyse it.

    Run the same command again to go on where it stopped.
    """
    from hmrcmpsp.search.solving import default_workers
    from hmrcmpsp.studies import estimate, require_extra
    from hmrcmpsp.studies.design import load_study

    study = load_study(config)
    if dry_run:
        for line in estimate.dry_run(study, workers or default_workers()):
            typer.echo(line)
        return
    if out is None:
        raise InputError("--out FOLDER is missing; only --dry-run does without it")
    if cluster is not None and workers:
        raise InputError("--workers starts local processes, and --cluster brings its own; give only one")
    require_extra()
    try:
        _run(study, out, cluster, workers or default_workers())
    except KeyboardInterrupt:
        raise HmrcError("interrupted; the same command goes on where it stopped") from None


def _run(study: "Study", out: Path, cluster: str | None, workers: int) -> None:
    from hmrcmpsp.studies.analysis import analyse, summary, write_tables
    from hmrcmpsp.studies.folder import Folder
    from hmrcmpsp.studies.page import write_page
    from hmrcmpsp.studies.running import connected, run_batches

    folder = Folder(out, study)
    if batches := folder.missing():
        with connected(cluster, min(workers, len(batches))) as client, _progress(study, batches) as on_batch:
            if not client.nthreads():
                typer.echo("Waiting for a worker to join the cluster.", err=True)
            run_batches(folder, batches, client, on_batch)
    tables = analyse(study, folder.chunks())
    write_tables(tables, out)
    write_page(study, tables, out / "report.html")
    for line in summary(tables):
        typer.echo(line)
    typer.echo(f"Wrote {out / 'report.html'}, and its tables as CSV files beside it.")


@contextmanager
def _progress(study: "Study", batches: list[int]) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    from rich import progress
    from rich.console import Console

    from hmrcmpsp.studies.estimate import span

    console = Console(stderr=True)
    done = study.cases - sum(len(study.cases_in(batch)) for batch in batches)
    console.print(f"{done:,} of {study.cases:,} cases are done.", highlight=False)
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "cases",
        progress.TimeRemainingColumn(),
        "left",
    )
    with progress.Progress(
        *columns, console=console, transient=True, speed_estimate_period=600, disable=not console.is_terminal
    ) as bar:
        bar.add_task("", total=study.cases, completed=done)
        task, next_line = bar.tasks[0], _SECONDS_BETWEEN_LINES

        def on_batch(batch: int) -> None:
            nonlocal next_line
            bar.advance(task.id, len(study.cases_in(batch)))
            if not console.is_terminal and task.time_remaining and (task.elapsed or 0) > next_line:
                next_line = int(task.elapsed or 0) + _SECONDS_BETWEEN_LINES
                console.print(
                    f"{task.completed:,} of {study.cases:,} cases, {span(task.time_remaining)} left"
                )

        yield on_batch
