"""A problem as the rows of its five tables, and those as a folder of CSV files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from hmrcmpsp.errors import InputError
from hmrcmpsp.files import replacing
from hmrcmpsp.formats.csv_files import CSV_ENCODING, csv_text
from hmrcmpsp.formats.draft import Field
from hmrcmpsp.formats.kinds import IDS, LINKS, Notation
from hmrcmpsp.formats.settings import SETTINGS
from hmrcmpsp.formats.values import folded, quoted
from hmrcmpsp.formats.workbook import columns
from hmrcmpsp.formats.workbook.system import system_rows
from hmrcmpsp.formats.writing import problem_data
from hmrcmpsp.model.problem import Problem

# A list that is longer goes on in further rows, since a spreadsheet's cell ends at 32,767 characters.
_LIST_LENGTH = 25_000


class Sheet(NamedTuple):
    columns: Sequence[Field]
    rows: list[list[Any]]


def sheets_of(problem: Problem) -> dict[str, Sheet]:
    data = problem_data(problem)
    notation = Notation(task_ids={task.id for task in problem.tasks})

    def sheet(name: str, items: Iterable[dict[str, Any]]) -> Sheet:
        return Sheet(columns.SHEETS[name], [_cells(item, columns.SHEETS[name], notation) for item in items])

    settings = [[setting.name, setting.cell_for(data, notation), setting.help] for setting in SETTINGS]
    sheets = {
        "settings": Sheet(columns.SETTING_COLUMNS, settings),
        "components": sheet("components", data.get("components", ())),
        "system": sheet("system", system_rows(problem.system)),
        "resources": sheet("resources", data.get("resources", ())),
        "tasks": _task_sheet(data, notation),
    }
    for row in (row for name in ("components", "resources", "tasks") for row in sheets[name].rows):
        if folded(row[0]).rstrip(":") in columns.TOTALS:
            row[0] = quoted(row[0])
    return sheets


def _cells(item: dict[str, Any], fields: Iterable[Field], notation: Notation) -> list[Any]:
    return [field.cell_for(item, notation) for field in fields]


def _task_sheet(data: dict[str, Any], notation: Notation) -> Sheet:
    uses = [columns.uses_column(resource["id"]) for resource in data.get("resources", ())]
    of_mode = (*columns.MODE_COLUMNS, *uses, columns.AGE_FACTOR)
    rows = [
        [
            *_cells(head, columns.TASK_COLUMNS, notation),
            *_cells(mode, of_mode, notation),
            *_cells(head, columns.RULE_COLUMNS, notation),
        ]
        for task in data["tasks"]
        for head, mode in _task_rows(task, notation)
    ]
    return Sheet((*columns.TASK_COLUMNS, *of_mode, *columns.RULE_COLUMNS), rows)


def _task_rows(task: dict[str, Any], notation: Notation) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """(the task's own cells, the mode's cells) of each row. Every row has the id, so that sorting is safe."""
    only_id = {"id": task["id"]}
    head, overflow = dict(task), []
    for column in columns.SHEETS["tasks"]:
        if column.kind in (IDS, LINKS) and column.name in task:
            head[column.name], *rest = _pieces(task[column.name], column, notation)
            overflow += [only_id | {column.name: piece} for piece in rest]
    for position, mode in enumerate(task["modes"], 1):
        numbered = {"id": str(position)} | mode if len(task["modes"]) > 1 else mode
        yield head if position == 1 else only_id, numbered
    yield from ((more, {}) for more in overflow)


def _pieces(items: list[Any], column: Field, notation: Notation) -> list[list[Any]]:
    if len(column.kind.write(items, notation)) <= _LIST_LENGTH:
        return [items]
    half = len(items) // 2
    return _pieces(items[:half], column, notation) + _pieces(items[half:], column, notation)


def write_folder(problem: Problem, folder: Path) -> None:
    """Empty tables are written too, so that none of an earlier problem stays behind."""
    sheets = sheets_of(problem)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from None
    with ExitStack() as all_or_none:
        for name, sheet in sheets.items():
            scratch = all_or_none.enter_context(replacing(folder / f"{name}.csv"))
            text = csv_text([[column.name for column in sheet.columns], *sheet.rows])
            scratch.write_text(text, encoding=CSV_ENCODING, newline="")
