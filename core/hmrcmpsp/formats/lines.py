"""The line of each key and item in a TOML or JSON text, which the parsers do not keep."""

import re
from collections import Counter
from dataclasses import dataclass

from hmrcmpsp.errors import KeyPath
from hmrcmpsp.formats.values import QUOTED, folded, parse_text

_TOKEN = re.compile(
    r'(?P<skip>\s+|#[^\n]*)|"""(?:[^\\]|\\.)*?"{3,5}|' + r"'''.*?'{3,5}|'[^']*'|" + QUOTED + r"|[\w+-]+|.",
    re.DOTALL,
)


@dataclass(frozen=True)
class _Token:
    text: str
    line: int


class Lines:
    """Scans a text that has already parsed."""

    def __init__(self, text: str) -> None:
        self.repeated: list[tuple[int, str]] = []
        """Line and name of each key that its table already has."""
        self._lines: dict[KeyPath, int] = {}
        self._entries: Counter[KeyPath] = Counter()
        self._ahead = _tokens(text)[::-1]
        if self._next_is("{"):
            self._value(())
        table: KeyPath = ()
        while self._ahead:
            if self._next_is("["):
                table = self._header()
            else:
                self._pair(table, set())

    def line_of(self, path: KeyPath) -> int | None:
        """The line of `path`, or of the nearest thing around it that the text has."""
        path = tuple(folded(key) if isinstance(key, str) else key for key in path)
        return next((self._lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self._lines), None)

    def _next_is(self, *texts: str) -> bool:
        return bool(self._ahead) and self._ahead[-1].text in texts

    def _keys(self) -> list[str]:
        keys = []
        while (text := self._ahead.pop().text) not in ("=", ":", "]"):
            if text not in (".", "["):
                keys.append(parse_text(text.strip("'")))
        return keys

    def _header(self) -> KeyPath:
        line = self._ahead.pop().line
        is_array = self._next_is("[")
        path: KeyPath = ()
        for key in self._keys():
            latest = (self._entries[path] - 1,) if path in self._entries else ()
            path = (*path, *latest, folded(key))
            self._lines.setdefault(path, line)
        if is_array:
            self._ahead.pop()
            self._entries[path] += 1
            path = (*path, self._entries[path] - 1)
            self._lines[path] = line
        return path

    def _pair(self, table: KeyPath, seen: set[str]) -> None:
        line = self._ahead[-1].line
        keys = self._keys()
        if (name := ".".join(keys)) in seen:
            self.repeated.append((line, name))
        seen.add(name)
        self._value((*table, *map(folded, keys)))

    def _value(self, path: KeyPath) -> None:
        first = self._ahead.pop()
        self._lines.setdefault(path, first.line)
        if first.text not in ("[", "{"):
            while self._ahead and self._ahead[-1].line == first.line and not self._next_is(",", "]", "}"):
                self._ahead.pop()
            return
        seen: set[str] = set()
        position = 0
        while not self._next_is("]", "}"):
            if self._next_is(","):
                self._ahead.pop()
                position += 1
            elif first.text == "{":
                self._pair(path, seen)
            else:
                self._value((*path, position))
        self._ahead.pop()


def _tokens(text: str) -> list[_Token]:
    tokens, line = [], 1
    for match in _TOKEN.finditer(text):
        if not match["skip"]:
            tokens.append(_Token(match[0], line))
        line += match[0].count("\n")
    return tokens
