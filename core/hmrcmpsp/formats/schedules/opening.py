"""From a file's bytes to MPXJ's project."""

import codecs
from typing import Any

from hmrcmpsp.errors import InputError
from hmrcmpsp.formats.schedules import damage
from hmrcmpsp.formats.schedules.java import java_class, mpxj, root_cause
from hmrcmpsp.formats.schedules.notes import Notes

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_HEAD = 10_000


def open_project(content: bytes, notes: Notes) -> Any:
    """The main project of a file, whose kind is told from its content."""
    import jpype

    is_mpp = content.startswith(_COMPOUND_FILE)
    text = "" if is_mpp else _decode(content).strip()
    reader = mpxj("mpp.MPPReader")() if is_mpp else _reader_for(text)
    if text.startswith("ERMHDR"):
        content = text.encode()
    try:
        projects = [p for p in reader.readAll(java_class("java.io.ByteArrayInputStream")(content)) if p]
    except jpype.JException as error:
        raise InputError(f"is damaged or protected: {root_cause(error)}") from None
    if not projects:
        raise InputError("holds no project")
    main = max(projects, key=_rank)
    for other in projects:
        if other is not main:
            notes.add("Other projects, baselines and links to them are left out", project_name(other))
    lost = damage.count_links(text) - sum(len(t.getPredecessors()) for p in projects for t in p.getTasks())
    if lost > 0:
        notes.add("Links that repeat, or lead to tasks outside the project, are left out", f"{lost:,} in all")
    for ignored in main.getIgnoredErrors():
        notes.add("Unreadable values are left out", root_cause(ignored))
    return main


def project_name(project: Any) -> str:
    properties = project.getProjectProperties()
    return properties.getProjectTitle() or properties.getName() or ""


def _rank(project: Any) -> tuple[bool, bool]:
    properties = project.getProjectProperties()
    return not properties.getProjectIsBaseline(), bool(properties.getExportFlag())


def _reader_for(text: str) -> Any:
    if text.startswith("ERMHDR"):
        reader, faults = mpxj("primavera.PrimaveraXERFileReader")(), damage.xer_faults(text)
        reader.setCharset(java_class("java.nio.charset.StandardCharsets").UTF_8)
    elif "schemas.microsoft.com/project" in text[:_HEAD]:
        reader, faults = mpxj("mspdi.MSPDIReader")(), damage.xml_faults(text, damage.MS_PROJECT_FIELDS)
    elif "APIBusinessObjects" in text[:_HEAD]:
        reader, faults = (
            mpxj("primavera.PrimaveraPMFileReader")(),
            damage.xml_faults(text, damage.PRIMAVERA_FIELDS),
        )
    else:
        raise InputError("is not an MS Project (XML, MPP) or Primavera (XER, XML) file")
    if found := list(faults):
        raise InputError(found)
    return reader


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")  # What Primavera writes on a western Windows.
