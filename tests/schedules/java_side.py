"""What the tests ask of MPXJ directly. These run through `java.call`."""

from hmrcmpsp.formats.schedules.fields import moment
from hmrcmpsp.formats.schedules.java import java_class, mpxj


def _read(path):
    return mpxj("reader.UniversalProjectReader")().read(str(path))


def dates(path, reschedule):
    """(start, finish) by id, as stored or as MPXJ's model of MS Project calculates them afresh."""
    project = _read(path)
    if reschedule:
        mpxj("cpm.MicrosoftScheduler")().schedule(project, project.getProjectProperties().getStartDate())
    return {
        t.getText(1): (moment(t.getStart()), moment(t.getFinish())) for t in project.getTasks() if t.getID()
    }


def as_primavera_xml(source, target):
    mpxj("primavera.PrimaveraPMFileWriter")().write(_read(source), str(target))


def chatter():
    java_class("java.lang.System").out.println("noise")
    java_class("java.lang.System").err.println("noise")
    return "answer"


def halt():
    java_class("java.lang.Runtime").getRuntime().halt(1)
