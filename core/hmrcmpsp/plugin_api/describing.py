"""What `hmrc plugins` shows: each installed plugin, its options, and why it is unusable if it is."""

import inspect
import json
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from typing import Any

from rich.console import Console
from rich.table import Table

from hmrcmpsp.errors import InputError, PluginError, suggestion
from hmrcmpsp.plugin_api.registry import INTERFACES, Entry, installed
from hmrcmpsp.reports.terminal import plain

_RANGES = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}


@dataclass(frozen=True)
class Option:
    name: str
    accepts: str
    default: Any
    required: bool
    help: str


@dataclass
class Description:
    kind: str
    name: str
    distribution: str
    version: str
    summary: str = ""
    details: str = ""
    default_selection: str | None = None
    options: list[Option] = field(default_factory=list)
    clash: str | None = None
    error: str | None = None


def describe(name: str | None = None) -> list[Description]:
    """All installed plugins, or those of any kind with this name. This imports them."""
    entries = [entry for kind in INTERFACES for entry in installed(kind)]
    chosen = [entry for entry in entries if name in (None, entry.name, f"{entry.distribution}:{entry.name}")]
    if name is not None and not chosen:
        names = sorted({entry.name for entry in entries})
        raise InputError(f"unknown plugin '{name}' (installed: {', '.join(names)}){suggestion(name, names)}")
    # What a plugin prints as it is imported must not end up in the JSON.
    with redirect_stdout(sys.stderr):
        return [_description(entry) for entry in chosen]


def _description(entry: Entry) -> Description:
    found = Description(entry.kind, entry.name, entry.distribution, entry.version, clash=entry.clash or None)
    try:
        plugin = entry.load()
        found.summary, _, details = inspect.cleandoc(plugin.__doc__ or "").partition("\n")
        found.details = details.strip()
        found.default_selection = getattr(plugin, "default_selection", None)
        found.options = _options(plugin.Options.model_json_schema())
    except PluginError as error:
        found.error = str(error)
    except Exception as error:
        label = f"{entry.kind} '{entry.name}' from {entry.distribution}"
        found.error = f"{label} has Options that cannot be described: {type(error).__name__}: {error}"
    return found


def _options(schema: dict[str, Any]) -> list[Option]:
    return [
        Option(
            name=name,
            accepts=_accepts(option, schema.get("$defs", {})),
            default=option.get("default"),
            required=name in schema.get("required", ()),
            help=" ".join(option.get("description", "").split()),
        )
        for name, option in schema["properties"].items()
    ]


def _accepts(option: dict[str, Any], definitions: dict[str, Any]) -> str:
    """A JSON Schema in a few words, such as "integer >= 1"."""
    option = definitions.get(option.get("$ref", "").rpartition("/")[2], option)
    if "anyOf" in option:
        return " or ".join(_accepts(one, definitions) for one in option["anyOf"] if one.get("type") != "null")
    if "enum" in option:
        return " or ".join(map(json.dumps, option["enum"]))
    limits = ", ".join(f"{sign} {option[key]}" for key, sign in _RANGES.items() if key in option)
    return f"{option.get('type', 'anything')} {limits}".strip()


def print_overview(plugins: list[Description], console: Console) -> None:
    rows = [
        [p.kind, p.name, p.distribution, "unusable: see below" if p.error else p.summary] for p in plugins
    ]
    console.print(_table(["Kind", "Name", "From", "What it is"], rows, console))
    for plugin in plugins:
        _print_faults(plugin, console)
    console.print(plain("hmrc plugins NAME shows a plugin's options.", console, "dim"))


def print_details(plugins: list[Description], console: Console) -> None:
    for plugin in plugins:
        title = f"{plugin.kind} {plugin.name}, from {plugin.distribution} {plugin.version}"
        console.print(plain(title, console, "bold"))
        _print_faults(plugin, console)
        if plugin.error:
            continue
        pairing = plugin.default_selection and f"Default selection: {plugin.default_selection}"
        for paragraph in filter(None, [plugin.summary, *plugin.details.split("\n\n"), pairing]):
            console.print(plain(paragraph, console))
        rows = [[o.name, _default(o), o.accepts, o.help] for o in plugin.options]
        console.print()
        console.print(
            _table(["Option", "Default", "Accepts", "Meaning"], rows, console) if rows else "No options."
        )


def _default(option: Option) -> str:
    if option.default is None:
        return "required" if option.required else ""
    return json.dumps(option.default)


def _print_faults(plugin: Description, console: Console) -> None:
    for fault in filter(None, (plugin.error, plugin.clash)):
        console.print(plain(fault, console, "red"), soft_wrap=True)


def _table(headers: list[str], rows: list[list[str]], console: Console) -> Table:
    table = Table(box=None, pad_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*(plain(cell, console) for cell in row))
    return table
