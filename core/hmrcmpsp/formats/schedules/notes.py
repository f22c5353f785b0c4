"""What an import could not carry over."""

_MOST_NAMED = 20


class Notes:
    """One line for each kind of loss, naming what it touches."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, loss: str, subject: str) -> None:
        self._subjects.setdefault(loss, {})[subject] = None

    def lines(self) -> list[str]:
        return [f"{loss}: {_listed(list(subjects))}" for loss, subjects in self._subjects.items()]


def _listed(subjects: list[str]) -> str:
    more = f" and {len(subjects) - _MOST_NAMED:,} more" if len(subjects) > _MOST_NAMED else ""
    return ", ".join(subjects[:_MOST_NAMED]) + more
