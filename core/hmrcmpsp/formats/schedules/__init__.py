"""MS Project and Primavera files, through the Java library MPXJ."""

from pathlib import Path

from hmrcmpsp.errors import InputError
from hmrcmpsp.files import replacing
from hmrcmpsp.formats.schedules import java
from hmrcmpsp.formats.schedules.exporting import project_xml
from hmrcmpsp.formats.schedules.importing import import_schedule
from hmrcmpsp.formats.text import read_bytes
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Result

__all__ = ["read_schedule", "require_mpxj", "write_project_xml"]


def require_mpxj() -> None:
    """Raise an InputError that says what to install, unless MPXJ and Java are there and start."""
    java.call(java.mpxj_version)


def read_schedule(path: Path) -> tuple[Problem, list[str]]:
    """The problem in an MS Project or Primavera file, and a line on each thing that was not carried over."""
    try:
        return java.call(import_schedule, read_bytes(Path(path)), Path(path).stem)
    except InputError as error:
        raise InputError(error.faults, path) from None


def write_project_xml(problem: Problem, result: Result, path: Path) -> None:
    """Write a plan as MS Project XML whose dates survive recalculation."""
    try:
        if not result.has_plan:
            raise InputError("there is no plan to write")
        content = java.call(project_xml, problem, result)
    except InputError as error:
        raise InputError(error.faults, path) from None
    with replacing(Path(path)) as scratch:
        scratch.write_bytes(content)
