"""The block diagram as rows of block, parent and kind."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from hmrcmpsp.errors import suggestion
from hmrcmpsp.formats.draft import Draft, Entry
from hmrcmpsp.formats.table import Table
from hmrcmpsp.formats.values import folded, shown
from hmrcmpsp.formats.workbook.columns import SYSTEM_COLUMNS
from hmrcmpsp.formats.workbook.rows import row_reader
from hmrcmpsp.model.blocks import SINK, SOURCE, Block

_UNNAMED = re.compile(r"#\d+")
_K_OF_N = re.compile(r"(k|\d{1,9})(?:of|outof|oo)(n|\d{1,9})")
_KEYS = {"series": "series", "serial": "series", "parallel": "parallel", "network": "network"}


@dataclass
class _Group:
    row: Entry
    key: str
    """Where the block keeps its members: series, parallel, of or network."""
    block: Entry
    stated_size: int | None = None
    subgroups: list[str] = field(default_factory=list)


def read_system(draft: Draft, table: Table, components: Collection[str]) -> None:
    faults_before = len(draft.faults)
    rows = list(map(row_reader(draft, table, SYSTEM_COLUMNS), table.rows()))
    groups: dict[str, _Group] = {}
    for row in rows:
        if row.get("kind", "component") not in ("component", "link"):
            _declare(draft, row, groups)
    tops = [row for row in rows if "parent" not in row]
    for row in rows:
        if "parent" in row:
            _attach(draft, row, groups, components)
    for extra in tops[1:]:
        draft.fault(
            extra.cell("parent"),
            f"needs a parent: only the whole system, {tops[0].cell().address}, has none",
        )
    if len(draft.faults) == faults_before:
        _check_groups(draft, groups, tops[0].get("block") if tops and _is_group(tops[0], groups) else None)
    if tops:
        draft.data["system"] = _member(tops[0], groups) or ""
        draft.data.cells["system",] = (tops[0].cell("block"), "")


def _is_group(row: Entry, groups: dict[str, _Group]) -> bool:
    return row.get("block") in groups and groups[row["block"]].row is row


def _member(row: Entry, groups: dict[str, _Group]) -> Any:
    return groups[row["block"]].block if _is_group(row, groups) else row.get("block")


def _declare(draft: Draft, row: Entry, groups: dict[str, _Group]) -> None:
    label, kind = row.get("block"), folded(row["kind"])
    votes = _K_OF_N.fullmatch(kind)
    if label is None or label in groups:
        cause = f"is already a group, in {groups[label].row.cell().address}" if label else "is missing"
        draft.fault(row.cell("block"), cause, "block")
        return
    if not votes and kind not in _KEYS:
        cause = f"must be series, parallel, k-of-n or network, not {shown(row['kind'])}"
        draft.fault(row.cell("kind"), cause, "kind")
    group = groups[label] = _Group(row, "of" if votes else _KEYS.get(kind, "series"), Entry(row.row))
    block = group.block
    block[group.key] = []
    block.cells["k",] = (row.cell("k"), "k")
    if "name" in row or not _UNNAMED.fullmatch(label):
        block["name"] = row.get("name", label)
    if "k" in row:
        block["k"] = row["k"]
    if votes:
        if votes[1] != "k" and block.setdefault("k", int(votes[1])) != int(votes[1]):
            draft.fault(row.cell("k"), f"differs from the kind {shown(row['kind'])}", "k")
        elif "k" not in block:
            draft.fault(row.cell("k"), "is missing: how many members must work?", "k")
        group.stated_size = None if votes[2] == "n" else int(votes[2])


def _attach(draft: Draft, row: Entry, groups: dict[str, _Group], components: Collection[str]) -> None:
    parent = groups.get(row["parent"])
    is_link = "from" in row or "to" in row
    if parent is None:
        hint = suggestion(row["parent"], groups) or "; a group needs a row of its own, with a kind"
        draft.fault(row.cell("parent"), f"unknown group {shown(row['parent'])}{hint}", "parent")
    elif parent.key == "network" and "from" in row and "to" in row and not _is_group(row, groups):
        for target in row["to"]:
            parent.block.add("network", [_end(row["from"], components), _end(target, components)], row.cell())
    elif parent.key == "network" or is_link:
        draft.fault(row.cell(), "the rows of a network, and only they, are links: each has a from and a to")
    elif "block" not in row:
        draft.fault(row.cell("block"), "is missing", "block")
    else:
        parent.block.add(parent.key, _member(row, groups), row.cell("block"))
        if _is_group(row, groups):
            parent.subgroups.append(row["block"])


def _end(name: str, components: Collection[str]) -> str:
    return name.lower() if name.lower() in (SOURCE, SINK) and name not in components else name


def _check_groups(draft: Draft, groups: dict[str, _Group], top: str | None) -> None:
    reached = [top] if top else []
    for label in reached:
        reached += groups[label].subgroups
    cut_off = groups.keys() - reached
    for label, group in groups.items():
        size = len(group.block[group.key])
        if label in cut_off:
            draft.fault(group.row.cell("parent"), "its parents go round in a circle", "parent")
        elif group.stated_size not in (None, size):
            draft.fault(group.row.cell("kind"), f"says {group.stated_size} members, but has {size}", "kind")


def system_rows(system: str | Block | None) -> Iterator[dict[str, Any]]:
    """A group goes by its name; one with none, or with a name that is taken, by `#` and a number."""
    taken: set[str] = set()

    def rows(node: str | Block, parent: str | None) -> Iterator[dict[str, Any]]:
        if isinstance(node, str):
            yield {"block": node, "parent": parent}
            return
        name = node.name
        label = name if name and name not in taken and not _UNNAMED.fullmatch(name) else f"#{len(taken) + 1}"
        taken.add(label)
        other_name = None if label == name and not _UNNAMED.fullmatch(label) else name
        yield {"block": label, "parent": parent, "kind": node.kind, "k": node.k, "name": other_name}
        for start, end in node.network or ():
            yield {"parent": label, "from": start, "to": [end]}
        for child in () if node.network else node.children:
            yield from rows(child, label)

    return rows(system, None) if system else iter(())
