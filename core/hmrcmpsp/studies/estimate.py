"""The size of a study, and its time as judged from its first cases."""

import time
from collections.abc import Iterator

from hmrcmpsp.reports.wording import counted, printable
from hmrcmpsp.studies.cases import run_jobs
from hmrcmpsp.studies.design import Job, Method, Study

_MOST_TRIAL_CASES = 40
_TRIAL_SECONDS = 2.0
_UNITS = (("day", 86_400), ("hour", 3600), ("minute", 60))


def dry_run(study: Study, workers: int) -> Iterator[str]:
    """Lines for a reader, each as soon as it is known. Nothing is written."""
    cases = range(study.cases)
    design = f"{counted(study.design.settings, 'setting')} × {counted(study.replicates, 'replicate')}"
    drawn = f", of which {study.cases:,} are drawn" if study.sample else ""
    yield f"{design} = {counted(study.population, 'case')}{drawn}"
    yield f"{counted(study.row_count(cases), 'row')} in {counted(study.batches, 'file')}"
    total = 0.0
    for method in study.methods:
        seconds, tried, errors = _trial(study, method)
        rows = study.row_count(cases, method)
        total += seconds * rows
        yield (
            f"  {printable(method.name)}: {counted(rows, 'row')} at {1000 * seconds:,.0f} ms "
            f"(timed on {tried}), {span(seconds * rows)}"
        )
        if errors:
            yield f"    {len(errors)} of them raised {printable(errors[0])}"
    yield f"Estimate: {span(total)} on one core, {span(total / workers)} with {counted(workers, 'worker')}"


def _trial(study: Study, method: Method) -> tuple[float, int, list[str]]:
    """Seconds a row, the rows that were timed, and their errors."""

    def jobs(case: int) -> list[Job]:
        return [Job(case, method, objective) for objective in study.objectives_of(method)]

    run_jobs(study, jobs(0))  # Loads or compiles the kernels.
    began, rows = time.perf_counter(), []
    for case in range(0, study.cases, method.every)[:_MOST_TRIAL_CASES]:
        rows += run_jobs(study, jobs(case))
        if time.perf_counter() - began > _TRIAL_SECONDS:
            break
    errors = [row["error"] for row in rows if "error" in row]
    return (time.perf_counter() - began) / len(rows), len(rows), errors


def span(seconds: float) -> str:
    unit, length = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), ("second", 1))
    return counted(round(seconds / length, 1), unit)
