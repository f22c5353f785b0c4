"""The interface of mode schedulers."""

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

from hmrcmpsp.plugin_api.base import Plugin

if TYPE_CHECKING:
    from hmrcmpsp.search.run import Run


class Scheduler(Plugin):
    """Turns a scenario into plans."""

    kind = "scheduler"
    default_selection: ClassVar[str] = "joint"

    @abstractmethod
    def schedule(self, run: "Run") -> None:
        """Propose plans through `run` until `run.stopped`, or return earlier. It keeps the best."""
