"""What a cell can hold: each kind of value, with how it is read and how it is written."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from hmrcmpsp.formats import values
from hmrcmpsp.formats.values import list_item, parse_id, parse_number, quoted, shown, split_list
from hmrcmpsp.model.calendar import WEEKDAYS

_TYPE_AND_LAG = r"(?P<type>FS|SS|FF|SF)? ?(?:(?P<sign>[-+−]) ?(?P<lag>[\d.]+(?:e[-+]?\d+)?))?"
_LINK = re.compile(rf"(?P<task>.{{1,3000}}?) ?{_TYPE_AND_LAG}", re.IGNORECASE | re.DOTALL)
_LAG_WITH_COMMA = re.compile(
    rf"(?<!\\){values.QUOTED}|((?:FS|SS|FF|SF) ?[-+−] ?\d+),(\d+)(?=\s*(?:[,;]|$))", re.I
)
_CHANGE = re.compile(r"(.{1,400}?) ?from ?(.+)", re.IGNORECASE)
_DAY_RANGE = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]* ?[-–] ?(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


@dataclass
class Notation:
    """What a file as a whole settles about how its cells read."""

    mark: str = "."
    task_ids: Collection[str] = ()


class Kind(NamedTuple):
    read: Callable[[Any, Notation], Any]
    write: Callable[[Any, Notation], Any] = lambda value, _: value
    is_number: bool = False


def type_and_lag(link: dict[str, Any]) -> str:
    """Such as `SS`, `FS+2` or `FF-0.5`."""
    return link.get("type", "FS") + (f"{link['lag']:+}" if link.get("lag") else "")


def _read_link(item: str, notation: Notation) -> str | dict[str, Any]:
    """`weld`, or `weld SS+2`. A task's own id wins, so that `pipe SS` can be a task."""
    match = None if (name := parse_id(item)) in notation.task_ids else _LINK.fullmatch(item)
    if not match or not match["type"] or parse_id(match["task"]) not in notation.task_ids:
        return name
    return {"task": parse_id(match["task"])} | _link_details(match)


def _link_details(match: re.Match[str]) -> dict[str, Any]:
    lag = parse_number(match["sign"] + match["lag"]) if match["lag"] else 0
    return {"type": match["type"].upper(), "lag": lag}


def read_type_and_lag(text: str) -> dict[str, Any] | None:
    match = re.fullmatch(_TYPE_AND_LAG, text.replace(",", "."), re.IGNORECASE)
    return _link_details(match) if match and match["type"] else None


def _read_links(value: Any, notation: Notation) -> list[Any]:
    def with_point(match: re.Match[str]) -> str:
        if match[2] in notation.task_ids:
            raise ValueError(
                f"{shown(match[0])} is ambiguous; write {match[1]}.{match[2]} or {match[1]}; {match[2]}"
            )
        return f"{match[1]}.{match[2]}" if match[1] else match[0]

    if isinstance(value, str):
        value = _LAG_WITH_COMMA.sub(with_point, value)
    return [_read_link(item, notation) for item in split_list(value)]


def _link_text(link: str | dict[str, Any], notation: Notation) -> str:
    if isinstance(link, str):
        return list_item(link)
    text = f"{list_item(link['task'])} {type_and_lag(link)}"
    return f"{quoted(link['task'])} {type_and_lag(link)}" if text in notation.task_ids else text


def _read_changes(value: Any, notation: Notation) -> list[dict[str, float]]:
    changes = []
    for item in filter(None, map(str.strip, re.split(r"[;\n]|, ", str(value)))):
        if not (match := _CHANGE.fullmatch(item)):
            raise ValueError(f"{shown(item)} is not a capacity and a time, such as '2 from 8'")
        capacity, at = (parse_number(part, notation.mark, percent=False) for part in match.groups())
        changes.append({"at": at, "capacity": capacity})
    return changes


def _read_days(value: Any, _: Notation) -> list[str]:
    days: list[str] = []
    for item in split_list(str(value).lower()):
        if match := _DAY_RANGE.fullmatch(item):
            first, last = (WEEKDAYS.index(day) for day in match.groups())
            days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
        else:
            days += item.split()
    return days


def _read_dates(value: Any, _: Notation) -> list[date]:
    return [
        values.parse_moment(day).date() for day in ([value] if isinstance(value, date) else split_list(value))
    ]


def _joined(write: Callable[[Any, Notation], str], separator: str = ", ") -> Callable[[Any, Notation], str]:
    return lambda items, notation: separator.join(write(item, notation) for item in items)


_AS_THEY_ARE = _joined(lambda item, _: item)

TEXT = Kind(lambda value, _: values.parse_text(value), lambda text, _: values.text_cell(text))
ID = Kind(lambda value, _: parse_id(value), lambda name, _: values.id_cell(name))
WORD = Kind(lambda value, _: values.parse_text(value).lower())
AMOUNT = Kind(lambda value, notation: parse_number(value, notation.mark, percent=False), is_number=True)
FRACTION = Kind(lambda value, notation: parse_number(value, notation.mark), is_number=True)
ANSWER = Kind(lambda value, _: values.parse_answer(value), lambda answer, _: "yes" if answer else "no")
IDS = Kind(lambda value, _: list(map(parse_id, split_list(value))), _joined(lambda name, _: list_item(name)))
LINKS = Kind(_read_links, _joined(_link_text))
CHANGES = Kind(_read_changes, _joined(lambda change, _: f"{change['capacity']} from {change['at']}", "; "))
MOMENT = Kind(lambda value, _: values.parse_moment(value), lambda moment, _: moment.replace("T", " "))
DATES = Kind(_read_dates, _AS_THEY_ARE)
DAYS = Kind(_read_days, _AS_THEY_ARE)
