"""Finds plugins by their entry points, and imports each only when it is asked for."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeVar

import pluggy

from hmrcmpsp.errors import Fault, InputError, PluginError, suggestion
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import PluginUse
from hmrcmpsp.plugin_api.base import INTERFACE_VERSION, PROJECT, Plugin
from hmrcmpsp.plugin_api.reliability import ReliabilityModel
from hmrcmpsp.plugin_api.scheduler import Scheduler
from hmrcmpsp.plugin_api.selection import Selection

INTERFACES: dict[str, type[Plugin]] = {
    "reliability": ReliabilityModel,
    "selection": Selection,
    "scheduler": Scheduler,
}
PluginSpec = str | Mapping[str, Any] | Plugin | type[Plugin]
"""A name, a table of `name` and options, or the plugin itself."""
_P = TypeVar("_P", bound=Plugin)


class _Hooks:
    @pluggy.HookspecMarker(PROJECT)(firstresult=True)
    def hmrcmpsp_plugin_class(self) -> type[Plugin] | None:
        """The class to make the plugin from."""


@dataclass(frozen=True)
class Entry:
    """An installed plugin, not yet imported."""

    kind: str
    point: EntryPoint
    clash: str = ""
    """Why its bare name does not reach it; `distribution:name` always does."""

    @property
    def name(self) -> str:
        return self.point.name

    @cached_property
    def distribution(self) -> str:
        return self.point.dist.name if self.point.dist else ""

    @cached_property
    def version(self) -> str:
        return self.point.dist.version if self.point.dist else ""

    def load(self) -> type[Plugin]:
        """The plugin's class; `PluginError` if it is unusable."""
        label = f"{self.kind} '{self.name}' from {self.distribution}"
        # A manager of its own, so that one plugin's fault cannot reach another.
        manager = pluggy.PluginManager(PROJECT)
        manager.add_hookspecs(_Hooks)
        try:
            manager.register(self.point.load(), self.name)
            found = manager.hook.hmrcmpsp_plugin_class()
        except (Exception, SystemExit) as error:
            raise PluginError(f"{label} failed to load: {type(error).__name__}: {error}") from error
        return _vetted(found, self.kind, label)


def _vetted(found: Any, kind: str, label: str) -> type[Plugin]:
    interface = INTERFACES[kind]
    if not (inspect.isclass(found) and issubclass(found, interface)):
        raise PluginError(f"{label} is not a subclass of hmrcmpsp.{interface.__name__}")
    if found.interface_version != INTERFACE_VERSION:
        raise PluginError(
            f"{label} targets interface version {found.interface_version}, "
            f"but this hmrcmpsp has version {INTERFACE_VERSION}"
        )
    if inspect.isabstract(found):
        raise PluginError(f"{label} does not implement {', '.join(sorted(found.__abstractmethods__))}")
    return found


@cache
def installed(kind: str) -> tuple[Entry, ...]:
    """The installed plugins of one kind. In a clash a shipped plugin keeps the name; otherwise none does."""
    found = [Entry(kind, point) for point in entry_points(group=f"{PROJECT}.{kind}")]
    entries = []
    for entry in sorted(found, key=lambda entry: (entry.name, entry.distribution)):
        rivals = [other.distribution for other in found if other.name == entry.name and other is not entry]
        clash = ""
        if rivals and entry.distribution != PROJECT:
            clash = (
                f"{kind} '{entry.name}' from {entry.distribution} clashes with the one from "
                f"{', '.join(rivals)}; choose it as '{entry.distribution}:{entry.name}'"
            )
        entries.append(Entry(kind, entry.point, clash))
    return tuple(entries)


def find(kind: str, name: str) -> Entry:
    entries = installed(kind)
    matches = [entry for entry in entries if name in (entry.name, f"{entry.distribution}:{entry.name}")]
    for entry in matches:
        if not entry.clash or name != entry.name:
            return entry
    if matches:
        raise InputError(Fault("", entry.clash) for entry in matches)
    names = sorted({entry.name for entry in entries})
    raise InputError(f"unknown {kind} '{name}' (installed: {', '.join(names)}){suggestion(name, names)}")


def create(interface: type[_P], spec: PluginSpec) -> tuple[_P, PluginUse]:
    """The plugin that `spec` names, and its record for the result."""
    kind = interface.kind
    options: dict[str, Any] = {}
    if isinstance(spec, str | Mapping):
        options = {"name": spec} if isinstance(spec, str) else dict(spec)
        name = str(options.pop("name", ""))
        entry = find(kind, name)
        plugin_class, version = entry.load(), entry.version
    else:
        given = spec if inspect.isclass(spec) else type(spec)
        name, version = _installed_name(kind, given)
        plugin_class = _vetted(given, kind, f"{kind} '{name}'")
    try:
        plugin: Any = spec if isinstance(spec, Plugin) else plugin_class(**options)
        return plugin, PluginUse(name=name, version=version, options=plugin.options.model_dump(mode="json"))
    except InputError as error:
        faults = (Fault(f"{kind} '{name}', option {fault.place}", fault.cause) for fault in error.faults)
        raise InputError(faults) from None
    except Exception as error:
        raise PluginError(f"{kind} '{name}' failed to start: {type(error).__name__}: {error}") from error


def _installed_name(kind: str, plugin_class: type) -> tuple[str, str]:
    for entry in installed(kind):
        if entry.point.value == f"{plugin_class.__module__}:{plugin_class.__qualname__}":
            return entry.name, entry.version
    return plugin_class.__name__, ""


def create_model(problem: Problem, spec: PluginSpec | None) -> tuple[ReliabilityModel, PluginUse]:
    """The model `spec` names; by default `rbd`, or `weibull` if a component has no plain reliability."""
    ages = any(component.reliability is None for component in problem.components)
    return create(ReliabilityModel, spec or ("weibull" if ages else "rbd"))  # type: ignore[type-abstract]
