"""A problem put together from cells, which it remembers so that each fault can name its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hmrcmpsp.errors import Fault, InputError, KeyPath
from hmrcmpsp.formats.grid import Cell
from hmrcmpsp.formats.kinds import Kind, Notation
from hmrcmpsp.formats.table import labelled, parsed
from hmrcmpsp.model.messages import field
from hmrcmpsp.model.problem import Problem


@dataclass(frozen=True)
class Field:
    """A column of a table, or a setting."""

    name: str
    kind: Kind
    help: str = ""
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    at: tuple[str, ...] = ()
    """Where it stands in the problem's data, if not under its name."""

    @property
    def path(self) -> tuple[str, ...]:
        return self.at or (self.name,)

    def value_in(self, data: Mapping[str, Any]) -> Any:
        return (data.get(self.path[0], {}) if len(self.path) > 1 else data).get(self.path[-1])

    def cell_for(self, data: Mapping[str, Any], notation: Notation) -> Any:
        value = self.value_in(data)
        return None if value is None else self.kind.write(value, notation)


class Entry(dict[str, Any]):
    """The data of a task, a mode or the like, with the cells that it came from."""

    def __init__(
        self, row: Cell | None = None, columns: Mapping[KeyPath, tuple[int, str]] | None = None
    ) -> None:
        super().__init__()
        self.row = row
        self.cells: dict[KeyPath, tuple[Cell, str]] = {}
        self._columns = columns or {}
        self.is_misread = False

    def origin(self, path: KeyPath) -> tuple[Cell, str] | None:
        """The cell of a value and its label: one that was noted, or else the row's cell in that column."""
        if path in self.cells or self.row is None or path not in self._columns:
            return self.cells.get(path)
        column, label = self._columns[path]
        return self.row.grid.cell(self.row.row, column), label

    def cell(self, *path: str) -> Cell:
        """The cell of a value; the whole row where the table has no such column."""
        cell, _ = self.origin(path) or (self.row, "")
        assert cell is not None
        return cell

    def put(self, path: tuple[str, ...], value: Any) -> None:
        (self.setdefault(path[0], {}) if len(path) > 1 else self)[path[-1]] = value

    def add(self, key: str, item: Any, cell: Cell) -> None:
        items = self.setdefault(key, [])
        self.cells[key, len(items)] = (cell, "")
        items.append(item)


class Draft:
    def __init__(self, source: object) -> None:
        self.source = source
        self.data = Entry()
        self.faults: list[Fault] = []
        self.task_ids: set[str] = set()

    def fault(self, cell: Cell, cause: str, label: str = "") -> None:
        self.faults.append(Fault(labelled(cell, label), cause))

    def read(self, cell: Cell, kind: Kind, label: str = "") -> Any:
        notation = Notation(cell.grid.mark, self.task_ids)
        return parsed(cell, lambda value: kind.read(value, notation), self.faults, label)

    def fill(self, entry: Entry, column: Field, cell: Cell) -> None:
        entry.cells[column.path] = (cell, column.name)
        if cell.value is not None:
            self.take(entry, column, cell)

    def take(self, entry: Entry, column: Field, cell: Cell) -> None:
        """Like `fill`, for a cell that is not blank and that the entry can find again by its column."""
        value = self.read(cell, column.kind, column.name)
        if value is None:
            entry.is_misread = True
        else:
            entry.put(column.path, value)

    def finish(self) -> Problem:
        """The problem, or an `InputError` with the faults of the cells and those of the whole."""
        try:
            problem = Problem.model_validate(self.data)
        except InputError as error:
            known = {fault.place for fault in self.faults}
            placed = filter(None, map(self._placed, error.faults))
            raise InputError(
                [*self.faults, *(f for f in placed if f.place not in known)], self.source
            ) from None
        if self.faults:
            raise InputError(self.faults, self.source)
        return problem

    def _placed(self, fault: Fault) -> Fault | None:
        """The fault at its cell or row; None if it only follows from a cell that could not be read."""
        entry, rest = self.data, fault.path
        item: Any = self.data
        for depth, key in enumerate(fault.path, 1):
            item = field(item, key)
            if isinstance(item, Entry):
                entry, rest = item, fault.path[depth:]
        if found := entry.origin(rest[:2]) or entry.origin(rest[:1]):
            return Fault(labelled(*found), fault.cause, fault.path)
        if entry.is_misread and entry.row:
            return None
        place = labelled(entry.row, " ".join(map(str, rest))) if entry.row else fault.place
        return Fault(place, fault.cause, fault.path)
