"""A sheet or a CSV file as cells that know their address."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

MAX_CELLS = 5_000_000


@dataclass(frozen=True)
class Unreadable:
    """Stands for a cell that is not empty but has no value, such as a formula that was never calculated."""

    cause: str


@dataclass
class Grid:
    path: Path
    label: str = ""
    """How a message names it beside the source: "sheet 'tasks'", "tasks.csv", or nothing."""
    rows: dict[int, dict[int, Any]] = field(default_factory=dict)
    """The cells that are not blank, by row and column. Both count from 1, and text is trimmed."""
    mark: str = ""
    """The decimal mark that the file's form suggests: ".", both for none in particular, or nothing."""

    def cell(self, row: int, column: int) -> "Cell":
        return Cell(self, row, column, self.rows.get(row, {}).get(column))

    def place(self, within: str = "") -> str:
        return ", ".join(filter(None, (self.label, within)))


class Cell(NamedTuple):
    grid: Grid
    row: int
    column: int
    """0 stands for the whole row."""
    value: Any

    @property
    def address(self) -> str:
        return f"cell {column_letters(self.column)}{self.row}" if self.column else f"row {self.row}"

    @property
    def place(self) -> str:
        return self.grid.place(self.address)


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
