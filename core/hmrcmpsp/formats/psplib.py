"""PSPLIB and MMLIB files. Every count that a file states is checked, so that a cut one is never misread."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from hmrcmpsp.errors import Fault, InputError
from hmrcmpsp.formats.text import read_text
from hmrcmpsp.formats.values import folded, shown
from hmrcmpsp.model.base import MAX_RESOURCES
from hmrcmpsp.model.problem import Problem

_SECTIONS = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCE AVAILABILITIES")
_COUNT = re.compile(r"\W*(jobs|renewable|nonrenewable|doubly)[^:]*:\s*(\d{1,9})\b", re.IGNORECASE)
_HEADING = re.compile(r"jobnr|[RND]\s*\d+\s*([RND]|$)|[-*\s]*$", re.IGNORECASE)
_NUMBER = re.compile(r"\d{1,15}(\.\d*)?", re.ASCII)


class _Line(NamedTuple):
    number: int
    values: list[float]

    def fault(self, cause: str) -> Fault:
        return Fault(f"line {self.number}", cause)


def read_psplib(path: Path) -> Problem:
    text = read_text(path)
    try:
        counts, (links, requests, capacities) = _scan(text)
        resources = _resources(counts, capacities)
        tasks = _tasks(links, counts.get("jobs", len(links)))
        _add_modes(tasks, links, requests, [resource["id"] for resource in resources])
        return Problem.model_validate({"name": path.stem, "resources": resources, "tasks": tasks})
    except InputError as error:
        raise InputError(error.faults, path) from None


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise InputError(faults)


def _scan(text: str) -> tuple[dict[str, int], list[list[_Line]]]:
    """The counts in the preamble, and each section's lines of numbers."""
    counts: dict[str, int] = {}
    sections: dict[str, list[_Line]] = {folded(title): [] for title in _SECTIONS}
    faults: list[Fault] = []
    current = None
    lines = text.split("\n")
    for number, line in enumerate(map(str.strip, lines), 1):
        if (title := folded(line).rstrip(":")) in sections:
            current = sections[title]
        elif current is None:
            if match := _COUNT.match(line):
                counts[match[1].lower()] = int(match[2])
        elif not _HEADING.match(line):
            if wrong := [word for word in line.split() if not _NUMBER.fullmatch(word)]:
                faults.append(
                    Fault(f"line {number}", f"{shown(wrong[0])} must be a number, and not negative")
                )
            current.append(_Line(number, [] if wrong else [float(word) for word in line.split()]))
    needed = _SECTIONS if counts.get("renewable", 1) or counts.get("nonrenewable") else _SECTIONS[:2]
    end = f"line {text.rstrip().count(chr(10)) + 1}"
    if missing := [title for title in needed if not sections[folded(title)]]:
        faults.append(Fault(end, f"the file ends with no {missing[0]}; it is cut off, or not a PSPLIB file"))
    elif lines[-1][-1:].isdigit():
        faults.append(Fault(end, "ends inside a number, without the closing asterisks; is it cut off?"))
    _refuse(faults)
    return counts, list(sections.values())


def _resources(counts: dict[str, int], lines: list[_Line]) -> list[dict[str, Any]]:
    if "renewable" not in counts:
        raise InputError("the line '- renewable : N' is missing")
    if counts.get("doubly"):
        raise InputError(
            "doubly constrained resources are not read; give each as a renewable one and a stock"
        )
    renewables, stocks = counts["renewable"], counts.get("nonrenewable", 0)
    if renewables + stocks > MAX_RESOURCES:
        raise InputError(f"{renewables + stocks:,} resources is over the limit of {MAX_RESOURCES}")
    ids = [f"R{i + 1}" for i in range(renewables)] + [f"N{i + 1}" for i in range(stocks)]
    capacities = [value for line in lines for value in line.values]
    if len(capacities) != len(ids):
        _refuse([lines[-1].fault(f"{len(capacities)} availabilities for {len(ids)} resources")])
    return [{"id": r, "capacity": c, "renewable": r[0] == "R"} for r, c in zip(ids, capacities, strict=True)]


def _tasks(links: list[_Line], jobs: int) -> list[dict[str, Any]]:
    if len(links) != jobs:
        _refuse([links[-1].fault(f"{len(links)} jobs have precedence relations, but the file states {jobs}")])
    tasks: list[dict[str, Any]] = [{"id": f"{line.values[0]:.15g}", "after": []} for line in links]
    by_number = {line.values[0]: task for line, task in zip(links, tasks, strict=True)}
    faults = []
    for line, task in zip(links, tasks, strict=True):
        successors = line.values[3:]
        if by_number[line.values[0]] is not task:
            faults.append(line.fault(f"duplicate job {task['id']}"))
        if line.values[2:3] != [len(successors)]:
            faults.append(
                line.fault(f"job {task['id']} lists {len(successors)} successors, but states otherwise")
            )
        for successor in successors:
            if successor in by_number:
                by_number[successor]["after"].append(task["id"])
            else:
                faults.append(line.fault(f"unknown successor {successor:g}"))
    _refuse(faults)
    return tasks


def _add_modes(
    tasks: list[dict[str, Any]], links: list[_Line], requests: list[_Line], ids: list[str]
) -> None:
    modes: dict[float, list[dict[str, Any]]] = {line.values[0]: [] for line in links}
    faults = []
    job = None
    for line in requests:
        # A job's first mode has the job's number in front.
        extra = len(line.values) - len(ids) - 2
        job = line.values[0] if extra == 1 else job
        if extra not in (0, 1):
            faults.append(line.fault(f"needs a mode, a duration and {len(ids)} demands"))
        elif job is None or job not in modes:
            faults.append(line.fault("belongs to no job of the precedence relations"))
        else:
            mode, duration, *demands = line.values[extra:]
            if mode != len(modes[job]) + 1 and not faults:
                faults.append(line.fault(f"mode {len(modes[job]) + 1} of job {job:g} should stand here"))
            modes[job].append(
                {"duration": duration, "uses": {r: d for r, d in zip(ids, demands, strict=True) if d}}
            )
    _refuse(faults)
    for line, task in zip(links, tasks, strict=True):
        task["modes"] = modes[line.values[0]]
        if len(task["modes"]) != line.values[1]:
            faults.append(
                line.fault(f"job {task['id']} states {line.values[1]:g} modes, but has {len(task['modes'])}")
            )
    _refuse(faults)
