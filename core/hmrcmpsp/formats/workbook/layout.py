"""The workbook as a planner sees it: a line of help over each column, drop-downs, and frozen headers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from hmrcmpsp.errors import InputError
from hmrcmpsp.files import replacing
from hmrcmpsp.formats.draft import Field
from hmrcmpsp.formats.grid import column_letters
from hmrcmpsp.formats.kinds import CHANGES, ID, IDS, LINKS
from hmrcmpsp.formats.settings import SETTINGS
from hmrcmpsp.formats.workbook.writing import Sheet, sheets_of
from hmrcmpsp.formats.xlsx import new_cell, set_value
from hmrcmpsp.model.problem import Problem

_FIRST_ROW, _LAST_ROW = 3, 100_000
_NARROWEST, _WIDEST = 15, 44
_LINE_HEIGHT = 15
_WIDTHS = {("settings", "value"): _WIDEST, ("settings", "help"): 80}
_LOOK_UPS = {("tasks", "component"): "components", ("system", "parent"): "system"}
_HELP_FONT = Font("Calibri", 9, italic=True, color="595959")
_HEADER_FONT = Font("Calibri", 11, bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", fgColor="1F3864")
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
_AS_TEXT = "@"


def write_workbook(problem: Problem, path: Path, notes: Sequence[str] = ()) -> None:
    book = Workbook()
    book.remove(book.active)
    try:
        for name, sheet in sheets_of(problem).items():
            _add_table(book.create_sheet(name), sheet)
    except InputError as error:
        raise InputError(error.faults, path) from None
    _finish_settings(book["settings"])
    if notes:
        page = book.create_sheet("notes")
        page.column_dimensions["A"].width = 120
        page.append([_header(page, "Not carried over")])
        for sentence in notes:
            page.append([_wrapped(page, sentence[:10_000])])
    with replacing(path) as scratch:
        book.save(scratch)


def _header(page: Any, text: str) -> Any:
    cell = new_cell(page, text)
    cell.font, cell.fill = _HEADER_FONT, _HEADER_FILL
    return cell


def _wrapped(page: Any, text: str, font: Font | None = None) -> Any:
    cell = new_cell(page, text)
    cell.alignment = _WRAPPED
    if font:
        cell.font = font
    return cell


def _add_table(page: Any, sheet: Sheet) -> None:
    page.append([_wrapped(page, column.help, _HELP_FONT) for column in sheet.columns])
    page.append([_header(page, column.name) for column in sheet.columns])
    page.row_dimensions[1].height = _LINE_HEIGHT * (1 if page.title == "settings" else 4)
    page.freeze_panes = f"B{_FIRST_ROW}"
    for number, column in enumerate(sheet.columns, 1):
        _add_column(page, number, column, [row[number - 1] for row in sheet.rows])


def _add_column(page: Any, number: int, column: Field, values: list[Any]) -> None:
    letters = column_letters(number)
    longest = max(len(str(value or "")) for value in (column.name, *values))
    width = min(max(longest + 2, _NARROWEST), _WIDEST)
    page.column_dimensions[letters].width = _WIDTHS.get((page.title, column.name), width)
    # In any other format, a spreadsheet turns the id 007 into 7, and 3-1 into a date.
    is_text = column.kind in (ID, IDS, LINKS, CHANGES)
    if is_text:
        page.column_dimensions[letters].number_format = _AS_TEXT
    for row, value in enumerate(values, _FIRST_ROW):
        if value is not None:
            cell = set_value(page.cell(row, number), value)
            if is_text:
                cell.number_format = _AS_TEXT
    if column.kind.is_number:
        page.cell(_FIRST_ROW - 1, number).alignment = Alignment(horizontal="right")
    area = f"{letters}{_FIRST_ROW}:{letters}{_LAST_ROW}"
    if column.choices:
        _drop_down(page, area, _listed(column.choices))
    elif source := _LOOK_UPS.get((page.title, column.name)):
        _drop_down(page, area, f"{source}!$A${_FIRST_ROW}:$A${_LAST_ROW}")


def _finish_settings(page: Any) -> None:
    for row, setting in enumerate(SETTINGS, _FIRST_ROW):
        for cell in page[row]:
            cell.alignment = _WRAPPED
        page.cell(row, 3).font = _HELP_FONT
        lines = 1 + len(str(page.cell(row, 2).value)) // (_WIDEST - 4)
        page.row_dimensions[row].height = _LINE_HEIGHT * min(lines, 10)
        if setting.choices:
            _drop_down(page, f"B{row}", _listed(setting.choices))


def _listed(choices: Sequence[str]) -> str:
    return f'"{",".join(choices)}"'


def _drop_down(page: Any, area: str, source: str) -> None:
    page.add_data_validation(DataValidation(type="list", formula1=source, allow_blank=True, sqref=area))
