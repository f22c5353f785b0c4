"""The settings of a problem as rows of name and value, in the workbook and in the matrix."""

from typing import get_args

from hmrcmpsp.errors import suggestion
from hmrcmpsp.formats import kinds
from hmrcmpsp.formats.draft import Draft, Field
from hmrcmpsp.formats.grid import Cell
from hmrcmpsp.formats.table import heading
from hmrcmpsp.formats.values import plain_number, shown
from hmrcmpsp.model.problem import Objective

YES_OR_NO = ("yes", "no")
_VERSION = kinds.Kind(lambda value, notation: plain_number(kinds.AMOUNT.read(value, notation)))


def _limit(name: str, kind: kinds.Kind, text: str, *aliases: str) -> Field:
    return Field(name, kind, text, aliases, at=("limits", name))


def _calendar(name: str, kind: kinds.Kind, text: str, choices: tuple[str, ...] = ()) -> Field:
    return Field(name, kind, f"Calendar: {text}", (f"calendar {name}",), choices, ("calendar", name))


SETTINGS = (
    Field("name", kinds.TEXT, "The title of the report."),
    Field("description", kinds.TEXT, "Any text."),
    Field(
        "objective",
        kinds.WORD,
        "Most reliability, least cost or least duration.",
        choices=get_args(Objective),
    ),
    _limit("deadline", kinds.AMOUNT, "Latest finish, in the unit of the durations. Empty: no limit."),
    _limit("budget", kinds.AMOUNT, "Most that the work may cost. Empty: no limit."),
    _limit(
        "min_reliability", kinds.FRACTION, "Least system reliability after the work.", "minimum reliability"
    ),
    _limit("min_gain", kinds.FRACTION, "Least increase over doing nothing.", "minimum gain"),
    Field("mission", kinds.AMOUNT, "Ageing: how long the plant must run after the work."),
    Field(
        "keep_order_through_skipped",
        kinds.ANSWER,
        "With a, b, c in order and b skipped, does c still wait for a? Empty: no.",
        choices=YES_OR_NO,
    ),
    _calendar("start", kinds.MOMENT, "date and time of time 0, such as 2027-03-01 06:00. Empty: no dates."),
    _calendar("unit", kinds.WORD, "what a duration of 1 is. Empty: hour.", ("minute", "hour", "day", "week")),
    _calendar("working_days", kinds.DAYS, "such as mon-fri, or mon, wed, sat. Empty: every day."),
    _calendar("working_hours", kinds.IDS, "such as 08:00-12:00, 13:00-17:00. Empty: round the clock."),
    _calendar("holidays", kinds.DATES, "such as 2027-03-15, 2027-03-26."),
    Field("format", _VERSION, "The version of this layout. Leave it as it is."),
)
_BY_HEADING = {heading(name): setting for setting in SETTINGS for name in (setting.name, *setting.aliases)}


def setting_named(name: object) -> Field | None:
    return _BY_HEADING.get(heading(name))


def read_setting(draft: Draft, name: Cell, value: Cell) -> None:
    """An unknown setting is a fault, not a note: a mistyped limit must not go unheeded."""
    setting = setting_named(name.value)
    if setting is None:
        if value.value is not None:
            hint = suggestion(str(name.value), (known.name for known in SETTINGS))
            draft.fault(name, f"unknown setting {shown(name.value or '')}{hint}")
    elif (earlier := draft.data.cells.get(setting.path)) and earlier[0].value is not None:
        if value.value is not None:
            draft.fault(name, f"{setting.name} is already given in {earlier[0].address}")
    else:
        draft.fill(draft.data, setting, value)
