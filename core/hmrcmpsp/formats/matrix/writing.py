"""Writing the matrix, and saying what it cannot hold."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hmrcmpsp.errors import InputError
from hmrcmpsp.files import write_text
from hmrcmpsp.formats.csv_files import CSV_ENCODING, csv_text
from hmrcmpsp.formats.kinds import Notation, type_and_lag
from hmrcmpsp.formats.matrix.axes import CAPACITY, CRITICAL, RENEWABLE, SYSTEM, resource_label, task_label
from hmrcmpsp.formats.matrix.diagram import Links, links_of
from hmrcmpsp.formats.settings import SETTINGS
from hmrcmpsp.formats.values import id_cell, plain_number
from hmrcmpsp.formats.writing import problem_data
from hmrcmpsp.model.base import MAX_FILE_BYTES
from hmrcmpsp.model.blocks import SINK, SOURCE, Block
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.tasks import Link, Task

_Row = dict[str, Any]
"""A row's cells by the title of their column."""
_LABEL = ""


def write_matrix(problem: Problem, path: Path) -> list[str]:
    diagram = problem.diagram
    links = links_of(diagram) if diagram else None
    header = _header(problem, has_links=bool(links))
    if 2 * len(header) * (len(problem.tasks) + len(problem.components)) > MAX_FILE_BYTES:
        raise InputError(
            f"as a matrix the problem is over {MAX_FILE_BYTES // 2**20} MB; use another format", path
        )
    rows = [*_component_rows(problem, links), *_task_rows(problem), *_resource_rows(problem)]
    settings = list(_settings(problem, has_links=bool(links)))
    table: list[list[Any]] = [["task", *header], *([row[_LABEL], *map(row.get, header)] for row in rows)]
    text = csv_text([*table, *([*pair, *[None] * (len(header) - 1)] for pair in settings)])
    write_text(path, text, "utf-8" if text.isascii() else CSV_ENCODING)
    keeps_name = bool(settings) or problem.name in ("", path.stem)
    return [
        *([] if keeps_name else ["A plain matrix takes its name from the file."]),
        *_losses(problem, links),
    ]


def _component_label(name: str) -> str:
    return f"k:{id_cell(name)}"


def _header(problem: Problem, *, has_links: bool) -> list[str]:
    modes = range(1, max((len(task.modes) for task in problem.tasks), default=1) + 1)
    has_gains = problem.components or any(mode.gain for task in problem.tasks for mode in task.modes)
    domains = ["t", "c", *(["dr"] if has_gains else []), *(resource_label(r.id) for r in problem.resources)]
    components = [_component_label(component.id) for component in problem.components]
    return [
        *([SOURCE, *components, SINK] if has_links else components),
        *(task_label(task.id) for task in problem.tasks),
        *(f"{domain}:{mode}" for domain in domains for mode in modes),
        *([CRITICAL] if any(component.critical is not None for component in problem.components) else []),
    ]


def _component_rows(problem: Problem, links: Links | None) -> list[_Row]:
    rows: dict[str, _Row] = {SOURCE: {}} if links else {}
    for component in problem.components:
        label, reliability = _component_label(component.id), component.reliability
        if reliability is None and component.weibull:
            reliability = component.weibull.survival(problem.mission or 0)
        rows[label] = {label: reliability, CRITICAL: component.critical}
    if links:
        rows[SINK] = {}
    for link in links or ():
        start, end = (name if name in (SOURCE, SINK) else _component_label(name) for name in link)
        rows[start].setdefault(end, 1)
    return [row | {_LABEL: label} for label, row in rows.items()]


def _task_rows(problem: Problem) -> list[_Row]:
    labels = {task.id: task_label(task.id) for task in problem.tasks}
    resources = {resource.id: resource_label(resource.id) for resource in problem.resources}
    rows: dict[str, _Row] = {name: {_LABEL: label} for name, label in labels.items()}
    for task in problem.tasks:
        row, label = rows[task.id], labels[task.id]
        for links, is_strict in ((task.prefer_after, False), (task.after, True)):
            for link in links:
                rows[link.task][label] = _link_cell(link, is_strict=is_strict)
        row[label] = 1 if task.declared_mandatory else "?"
        if task.component:
            row[_component_label(task.component)] = 1
        for number, mode in enumerate(task.modes, 1):
            row |= {f"t:{number}": mode.duration, f"c:{number}": mode.cost, f"dr:{number}": mode.gain}
            row |= {f"{title}:{number}": mode.uses.get(name, 0) for name, title in resources.items()}
    return list(rows.values())


def _link_cell(link: Link, *, is_strict: bool) -> str:
    details = "" if link.is_plain else type_and_lag({"type": link.type, "lag": plain_number(link.lag)})
    return (details or "1") if is_strict else f"?{details}"


def _resource_rows(problem: Problem) -> Iterator[_Row]:
    resources = {f"{resource_label(resource.id)}:1": resource for resource in problem.resources}
    if not all(resource.renewable for resource in problem.resources):
        yield {_LABEL: RENEWABLE} | {title: "yes" if r.renewable else "no" for title, r in resources.items()}
    if resources:
        yield {_LABEL: CAPACITY} | {title: resource.capacity for title, resource in resources.items()}


def _settings(problem: Problem, *, has_links: bool) -> Iterator[tuple[str, Any]]:
    """None for a plain project domain matrix, so that other programs can read it."""
    data = problem_data(problem)
    if (
        data.keys() <= {"format", "name", "objective", "resources", "tasks"}
        and problem.objective == "duration"
    ):
        return
    for setting in SETTINGS:
        if (value := setting.cell_for(data, Notation())) is not None:
            yield setting.name, value
    if problem.system and not has_links:
        yield SYSTEM, json.dumps(data[SYSTEM], ensure_ascii=False)


def _losses(problem: Problem, links: Links | None) -> Iterator[str]:
    tasks, components, resources = problem.tasks, problem.components, problem.resources
    losses = {
        "names of tasks": [t.id for t in tasks if t.name is not None],
        "names of components": [c.id for c in components if c.name is not None],
        "names of resources": [r.id for r in resources if r.name is not None],
        "names of blocks": list(_block_names(problem.system)) if links else [],
        "ids or names of modes; they become 1, 2, …": [t.id for t in tasks if _names_its_modes(t)],
        "release or due times": [t.id for t in tasks if (t.release, t.due) != (None, None)],
        "requires or excludes": [t.id for t in tasks if t.requires or t.excludes],
        "pins; the tasks stay mandatory": [t.id for t in tasks if t.pin],
        "second link between two tasks": [t.id for t in tasks if _has_double_links(t)],
        "changes of capacity; the first capacity holds throughout": [r.id for r in resources if r.changes],
        "Weibull ageing; the diagonal has the reliability before the work": [
            c.id for c in components if c.weibull
        ],
        "age factors": [t.id for t in tasks if any(mode.age_factor != 1 for mode in t.modes)],
    }
    for what, names in losses.items():
        if names:
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            yield f"The matrix holds no {what} ({', '.join(names[:3])}{more})."


def _block_names(node: str | Block | None) -> Iterator[str]:
    if isinstance(node, Block):
        yield from [node.name] if node.name else []
        for child in node.children:
            yield from _block_names(child)


def _names_its_modes(task: Task) -> bool:
    return any(mode.id != str(i) or mode.name is not None for i, mode in enumerate(task.modes, 1))


def _has_double_links(task: Task) -> bool:
    """A flexible link to the task itself counts, as the diagonal is taken."""
    others = [task.id, *(link.task for link in (*task.after, *task.prefer_after))]
    return len(set(others)) < len(others)
