"""The plan as a workbook or a CSV file, which `formats.plans` reads back after edits."""

import io
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from hmrcmpsp.files import replacing, write_text
from hmrcmpsp.formats.csv_files import CSV_ENCODING, csv_text
from hmrcmpsp.formats.plans import PLAN_SHEET, SUMMARY_SHEET
from hmrcmpsp.formats.values import id_cell
from hmrcmpsp.reports import verdict, worth
from hmrcmpsp.reports.view import Job, PlanView

Rows = list[list[Any]]
_MAX_COLUMN_WIDTH = 60
_HOW_TO_EDIT = (
    "On the sheet Plan, change a mode, a start or a start date, delete a row to skip its task, or add one. "
    "Leave the two baseline columns as they are. Then run: hmrc check PROBLEM THIS-FILE"
)


def write_csv(view: PlanView, path: Path) -> None:
    write_text(path, csv_text(_plan(view)), CSV_ENCODING)


def write_workbook(view: PlanView, path: Path) -> None:
    from openpyxl import Workbook

    sheets = {PLAN_SHEET: _plan(view)} if view.result.has_plan else {}
    sheets[SUMMARY_SHEET] = [["item", "value", "note"], *_summary(view)]
    if view.result.has_plan:
        details = {"Skipped": _skipped(view), "Resources": _resources(view), "Components": _components(view)}
        sheets |= {title: rows for title, rows in details.items() if len(rows) > 1}
    workbook = Workbook(write_only=True)
    for title, rows in sheets.items():
        _fill(workbook.create_sheet(title), rows)
    # Into memory first: openpyxl prints tracebacks for the sheets that a failed save leaves open.
    workbook.save(content := io.BytesIO())
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    from hmrcmpsp.formats.xlsx import new_cell

    for number, column in enumerate(zip(*rows, strict=True), 1):
        longest = max(len(f"{v:.10g}" if isinstance(v, float) else str(v or "")) for v in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(_MAX_COLUMN_WIDTH, longest + 4)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    for row in rows:
        cells = [new_cell(sheet, None if value == "" else value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if row is rows[0]:
                cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1C2733")
            elif isinstance(value, datetime):
                cell.number_format = "yyyy-mm-dd hh:mm"
        sheet.append(cells)


def _plan(view: PlanView) -> Rows:
    header = ["task", "name", "mode", "start", "finish"]
    header += ["start date", "finish date"] if view.problem.calendar else []
    header += ["duration", "cost", "component", "gain", "critical", "waits for"]
    header += [f"uses {resource.id}" for resource in view.problem.resources]
    return [[*header, "baseline start", "baseline finish"], *(_plan_row(view, job) for job in view.jobs)]


def _plan_row(view: PlanView, job: Job) -> list[Any]:
    task, mode, times = job.task, job.mode, (job.start, job.finish)
    return [
        *(id_cell(task.id), task.name, id_cell(mode.id), *times),
        *(view.dates(job) if view.problem.calendar else ()),
        *(
            mode.duration,
            mode.cost,
            task.component,
            mode.gain,
            "yes" if job.critical else "no",
            job.waits_for,
        ),
        *(mode.uses.get(resource.id) for resource in view.problem.resources),
        *times,
    ]


def _summary(view: PlanView) -> Iterator[list[Any]]:
    result = view.result
    yield ["problem", view.title, None]
    yield ["status", result.status, verdict.headline(result)]
    yield ["objective", result.objective, verdict.GOALS[result.objective]]
    figures = {"value": result.value, "bound": result.bound, "gap": result.gap}
    figures |= (
        {"reliability before": result.reliability_before} | dict(result.totals or {}) | dict(view.limits)
    )
    yield from ([name, value, None] for name, value in figures.items() if value is not None)
    if view.period:
        yield ["dates", view.period, None]
    yield from (["reason", None, reason] for reason in verdict.reasons(result))
    yield from (["remedy", None, remedy] for remedy in verdict.remedies(result))
    if result.method:
        yield ["reliability model", result.method.reliability.name, verdict.effort(result)]
    if result.has_plan:
        yield ["to try a change", None, _HOW_TO_EDIT]


def _skipped(view: PlanView) -> Rows:
    header = ["task", "name", "component", "best mode", "duration", "cost", "would add", "in the way"]
    rows = (
        [
            s.task.id,
            s.task.name,
            s.task.component,
            s.mode.id,
            s.mode.duration,
            s.mode.cost,
            s.added,
            s.obstacles,
        ]
        for s in worth.skipped_tasks(view)
    )
    return [header, *rows]


def _resources(view: PlanView) -> Rows:
    peaks = {use.id: use.peak for use in view.result.resources}
    rows = (
        [r.id, r.name, "renewable" if r.renewable else "stock", peaks.get(r.id), r.peak_capacity]
        for r in view.problem.resources
    )
    return [["resource", "name", "kind", "peak use", "highest capacity"], *rows]


def _components(view: PlanView) -> Rows:
    header = ["component", "name", "before", "after", "Birnbaum importance", "system gain if perfect"]
    rows = (
        [item.component.id, item.component.name, item.before, item.after, item.birnbaum, item.potential]
        for item in worth.importances(view)
    )
    return [header, *rows]
