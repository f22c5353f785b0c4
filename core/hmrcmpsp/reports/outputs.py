"""Output paths: refused before the search if they are bad, and written by their ending after it."""

import json
import os
import tempfile
from collections.abc import Collection, Sequence
from importlib import import_module
from pathlib import Path

from hmrcmpsp.errors import Fault, InputError
from hmrcmpsp.files import write_text
from hmrcmpsp.formats import is_problem_file
from hmrcmpsp.formats.text import note
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Result
from hmrcmpsp.plugin_api.registry import PluginSpec
from hmrcmpsp.reports.view import PlanView

_WRITERS = {
    ".html": ("plan_page", "write_page"),
    ".xlsx": ("spreadsheets", "write_workbook"),
    ".csv": ("spreadsheets", "write_csv"),
    ".svg": ("gantt_picture", "write_picture"),
    ".png": ("gantt_picture", "write_picture"),
}
PLAN_ENDINGS = (*_WRITERS, ".json", ".xml")


def write_report(
    problem: Problem, result: Result, path: str | os.PathLike[str], *, reliability: PluginSpec | None = None
) -> None:
    """Write a result in the format of the path's ending. The model defaults to the one that made it."""
    path = Path(path)
    ending = path.suffix.lower()
    if cause := _wrong_ending(path, PLAN_ENDINGS):
        raise InputError(cause, path)
    if ending == ".json":
        write_text(path, json.dumps(result.to_dict(), indent=2, ensure_ascii=False) + "\n")
    elif ending == ".xml" and not result.has_plan:
        note(path, "is not written, because there is no plan")
    elif ending == ".xml":
        from hmrcmpsp.formats.schedules import write_project_xml
        from hmrcmpsp.formats.schedules.dated import ASSUMED_CALENDAR

        write_project_xml(problem, result, path)
        if not problem.calendar:
            note(path, ASSUMED_CALENDAR)
    else:
        module, function = _WRITERS[ending]
        write = getattr(import_module(f"{__package__}.{module}"), function)
        write(PlanView(problem, result, reliability), path)


def check_outputs(
    outputs: Sequence[Path], inputs: Sequence[Path], endings: Collection[str] = PLAN_ENDINGS
) -> None:
    """Raise `InputError` with every output that could not be written, or that would destroy something."""
    faults = []
    for number, path in enumerate(outputs):
        try:
            cause = _wrong_ending(path, endings) or _clash(path, outputs[:number], inputs) or _obstacle(path)
        except (OSError, RuntimeError, ValueError) as error:  # The last two: a loop of links, a NUL.
            cause = f"cannot be written: {getattr(error, 'strerror', None) or error}"
        if cause:
            faults.append(Fault(str(path), cause))
    if faults:
        raise InputError(faults)
    if any(path.suffix.lower() == ".xml" for path in outputs):
        from hmrcmpsp.formats.schedules import require_mpxj

        require_mpxj()


def _wrong_ending(path: Path, endings: Collection[str]) -> str:
    if path.is_dir():
        return "is a folder; name a file in it"
    if path.suffix.lower() in endings:
        return ""
    found = f"unknown ending '{path.suffix}'" if path.suffix else "has no ending"
    return f"{found}; use one of {', '.join(endings)}"


def _same_file(a: Path, b: Path) -> bool:
    return a.resolve() == b.resolve() or (a.exists() and b.exists() and a.samefile(b))


def _clash(path: Path, earlier: Sequence[Path], inputs: Sequence[Path]) -> str:
    for source in inputs:
        if _same_file(path, source):
            return f"would replace the input {source}; choose another name"
        if source.is_dir() and _belongs_to(path, source):
            return f"would change the input folder {source}; write it elsewhere"
    return "is named twice as an output" if any(_same_file(path, other) for other in earlier) else ""


def _belongs_to(path: Path, folder: Path) -> bool:
    """Whether the path is in a folder of CSV tables, or is one of the problems in a folder of them."""
    holds_tables = is_problem_file(folder)
    if holds_tables and _same_file(path.resolve().parent, folder):
        return True
    return any(
        _same_file(path, entry) and (holds_tables or is_problem_file(entry)) for entry in folder.iterdir()
    )


def _obstacle(path: Path) -> str:
    target = path.resolve()
    if not target.parent.is_dir():
        return f"the folder {target.parent if path.is_symlink() else path.parent} does not exist"
    if target.exists() and not target.is_file():
        return "is not an ordinary file"
    if target.exists() and not os.access(target, os.W_OK):
        return "is read-only"
    # Permission bits miss read-only mounts and access lists, so try it.
    tempfile.TemporaryFile(dir=target.parent).close()
    return ""
