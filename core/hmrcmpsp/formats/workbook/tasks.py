"""Reading the table of tasks, which has a row for each mode and a column for each resource."""

import re
from typing import Any

from hmrcmpsp.errors import suggestion
from hmrcmpsp.formats.draft import Draft, Entry
from hmrcmpsp.formats.grid import Grid
from hmrcmpsp.formats.kinds import IDS, LINKS
from hmrcmpsp.formats.table import heading
from hmrcmpsp.formats.values import folded, parse_id, shown
from hmrcmpsp.formats.workbook import columns
from hmrcmpsp.formats.workbook.rows import listed_rows, open_table, row_reader

_USES = re.compile(r"uses?[\s:._]+(.+)", re.IGNORECASE | re.DOTALL)
_TASK_COLUMNS = (*columns.TASK_COLUMNS, *columns.RULE_COLUMNS)


class TaskTable:
    def __init__(self, draft: Draft, grid: Grid, resources: list[str]) -> None:
        self._draft = draft
        self._uses = {resource: columns.uses_column(resource) for resource in resources}
        self._by_heading = {heading(resource): resource for resource in resources}
        self._by_heading |= {folded(resource): resource for resource in resources}
        self.table = open_table(draft, grid, columns.SHEETS["tasks"], ("id", "duration"), self._uses_name)
        used = [column for column in self._uses.values() if column.name in self.table.columns]
        self.mode_columns = (*columns.MODE_COLUMNS, columns.AGE_FACTOR, *used)
        self._check_header()

    def _uses_name(self, title: Any) -> str | None:
        """The column of a header such as `uses crew`, or just `crew`."""
        match = _USES.fullmatch(str(title))
        name = parse_id(match[1] if match else str(title))
        resource = name if name in self._uses else self._by_heading.get(folded(name))
        resource = resource or self._by_heading.get(heading(name))
        return self._uses[resource].name if resource else str(title) if match else None

    def _check_header(self) -> None:
        known = {column.name for column in self._uses.values()}
        for name in self.table.columns:
            if name not in known and (match := _USES.fullmatch(name)):
                cause = f"unknown resource {shown(match[1])}{suggestion(match[1], self._uses)}"
                self._draft.fault(self.table.cell(self.table.header_row, name), cause)
        self.table.report_other_columns(
            [r for r, c in self._uses.items() if c.name not in self.table.columns]
        )

    def read(self) -> list[Entry]:
        tasks: list[Entry] = []
        by_id: dict[str | None, Entry] = {}
        task = None
        read_head = row_reader(self._draft, self.table, _TASK_COLUMNS)
        read_mode = row_reader(self._draft, self.table, self.mode_columns)
        for row in listed_rows(self._draft, self.table):
            head, mode = read_head(row), read_mode(row)
            if self.table.cell(row, "id").value is not None:
                named = by_id.get(head.get("id"))
                # Far from its task, a row must name its mode, or it is more likely an id used twice.
                task = named if named is task or "id" in mode else None
            if task is None:
                task = head
                task["modes"] = [mode]
                tasks.append(task)
                by_id.setdefault(task.get("id"), task)
            else:
                self._extend(task, head, mode)
        return tasks

    def _extend(self, task: Entry, head: Entry, mode: Entry) -> None:
        """Add a further row to a task: another mode, or more items for its lists."""
        if mode or mode.is_misread:
            task["modes"].append(mode)
        for column in _TASK_COLUMNS if len(head) > ("id" in head) else ():
            value, earlier = column.value_in(head), column.value_in(task)
            if value is None or value == earlier:
                continue
            cell = head.cell(*column.path)
            if "id" in head and not mode and column.kind in (IDS, LINKS):
                for item in value:
                    task.add(column.name, item, cell)
            elif "id" in head and earlier is None:
                task.put(column.path, value)
                task.cells[column.path] = (cell, column.name)
            else:
                first = task.cell(*column.path).address
                cause = f"differs from {first}, though both rows are modes of task {shown(task.get('id'))}"
                self._draft.fault(cell, f"{cause}; a new task needs an id of its own", column.name)
