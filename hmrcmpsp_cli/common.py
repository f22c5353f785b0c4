"""Options and exit statuses that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hmrcmpsp.errors import Fault, InputError

if TYPE_CHECKING:
    from hmrcmpsp import Config, Problem

EXIT_FAILURE, EXIT_BAD_INPUT = 1, 2
EXIT_BY_STATUS = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}

ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="A problem, or a config that names one.")]
Objective = Annotated[str | None, typer.Option("--objective", help="reliability, cost or duration.")]
Reliability = Annotated[
    str | None,
    typer.Option("--reliability", help="Reliability model (default: rbd, or weibull if only that fits)."),
]
Selection = Annotated[
    str | None, typer.Option("--selection", help="Selection strategy (default: the scheduler's own).")
]
Scheduler = Annotated[str | None, typer.Option("--scheduler", help="Mode scheduler (default: auto).")]
Deadline = Annotated[float | None, typer.Option("--deadline", help="Replaces the problem's deadline.")]
Budget = Annotated[float | None, typer.Option("--budget", help="Replaces the problem's budget.")]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Default: 10, or none with --max-evaluations."),
]
MaxEvaluations = Annotated[
    int | None, typer.Option("--max-evaluations", help="Stop after this many candidates.")
]
Seed = Annotated[int | None, typer.Option("--seed", help="Random seed (default: 0).")]
Workers = Annotated[int | None, typer.Option("--workers", help="Threads (default: all cores, up to 8).")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, alone, on standard output.")]
PlanOutputs = Annotated[
    list[Path] | None,
    typer.Option("--out", help="Write .html .xlsx .csv .json .svg .png or .xml (MS Project). Repeatable."),
]


def open_job(file: Path, **flags: Any) -> "tuple[Problem, Config]":
    """The problem and config of a file, with the flags that were given in force."""
    from hmrcmpsp.formats import load_job

    problem, config = load_job(file)
    try:
        config = config.override(**flags)
    except InputError as error:
        faults = (
            Fault(f"--{str(f.path[-1]).replace('_', '-')}", f.cause) if f.path else f for f in error.faults
        )
        raise InputError(faults) from None
    with naming(file):
        return config.apply(problem), config


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Name the file in input errors that name none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, error.source or file) from None
