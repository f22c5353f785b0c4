from collections.abc import Generator

from hmrcmpsp import Outcome, Scenario, Search, Selection


class Joint(Selection):
    """Leaves every optional task open, so that the scheduler chooses tasks, modes and order together."""

    def scenarios(self, search: Search) -> Generator[Scenario, Outcome, None]:
        yield Scenario()
