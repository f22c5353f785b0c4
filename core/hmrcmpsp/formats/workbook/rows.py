"""The rows of a table as entries of a draft."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from hmrcmpsp.errors import KeyPath
from hmrcmpsp.formats.draft import Draft, Entry, Field
from hmrcmpsp.formats.grid import Cell, Grid
from hmrcmpsp.formats.kinds import FRACTION
from hmrcmpsp.formats.table import Table
from hmrcmpsp.formats.values import Percent, folded, parse_number, shown
from hmrcmpsp.formats.workbook.columns import TOTALS


def open_table(
    draft: Draft,
    grid: Grid,
    columns: Iterable[Field],
    required: Sequence[str],
    other: Callable[[Any], str | None] = lambda title: None,
) -> Table:
    return Table(grid, {column.name: column.aliases for column in columns}, required, draft.faults, other)


def numbers_in(table: Table, columns: Iterable[Field]) -> Iterator[Any]:
    for column in columns:
        if column.kind.is_number and column.name in table.columns:
            yield from table.values(column.name)


def listed_rows(draft: Draft, table: Table) -> Iterator[int]:
    """The table's rows, less any row of totals, which is a fault: it would read as one more task."""
    for row in table.rows():
        first = table.grid.cell(row, min(table.grid.rows[row]))
        if isinstance(first.value, str) and folded(first.value).rstrip(":") in TOTALS:
            draft.fault(first, f'looks like a row of totals; delete it, or write "{first.value}" in quotes')
        else:
            yield row


def row_reader(draft: Draft, table: Table, columns: Iterable[Field]) -> Callable[[int], Entry]:
    present = {table.columns[column.name]: column for column in columns if column.name in table.columns}
    origins: dict[KeyPath, tuple[int, str]] = {column.path: (n, column.name) for n, column in present.items()}

    def read(row: int) -> Entry:
        entry = Entry(table.grid.cell(row, 0), origins)
        for number, value in table.grid.rows[row].items():
            if number in present:
                draft.take(entry, present[number], Cell(table.grid, row, number, value))
        return entry

    return read


def apply_percent_headers(draft: Draft, table: Table, columns: Iterable[Field]) -> None:
    """Under `gain (%)`, 5 is 5%. A column that never exceeds 1 could be meant either way."""
    for column in columns:
        header = table.cell(table.header_row, column.name)
        if column.kind is not FRACTION or "%" not in str(header.value):
            continue
        bare = {}
        for row in table.rows():
            value = table.cell(row, column.name).value
            with suppress(ValueError):
                if not isinstance(value, Percent):
                    bare[row] = parse_number(value, table.grid.mark, percent=False)
        if 0 < max(bare.values(), default=0) <= 1:
            cause = "is ambiguous above numbers up to 1; take the % out of the header, or put it in each cell"
            draft.fault(header, f"{shown(header.value)} {cause}")
        for row, number in bare.items():
            table.grid.rows[row][header.column] = parse_number(f"{number}%", ".")
