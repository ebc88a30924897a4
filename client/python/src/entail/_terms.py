"""Prolog terms as Python values. An atom is a `str`, and a proper list is a `list`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeAlias


@dataclass(frozen=True, slots=True)
class String:
    """A Prolog string, written `"text"`. It is not the atom of the same text."""

    text: str


@dataclass(frozen=True, slots=True)
class Variable:
    """An unbound variable. Equal numbers within one answer or clause are the same variable."""

    number: int = 0


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Compound:
    """A name with arguments, as in `Compound("edge", "a", 1)`. `str()` gives its Prolog text."""

    name: str
    args: tuple[Value, ...]

    def __init__(self, name: str, *args: Value) -> None:
        if not args:
            raise ValueError(f"a compound needs an argument; the atom is just {name!r}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "args", args)

    def __repr__(self) -> str:
        return f"Compound({', '.join(map(repr, (self.name, *self.args)))})"

    def __str__(self) -> str:
        return text(self)


#: What the server sends.
Term: TypeAlias = "str | int | float | String | Variable | Compound | list[Term]"
#: What can be sent. A `bool` is the atom `true` or `false`, and a date is an atom in ISO 8601.
Value: TypeAlias = "str | int | float | date | String | Variable | Compound | Sequence[Value]"

_PLAIN_ATOM = re.compile(r"[a-z][A-Za-z0-9_]*|[-+*\\^<>=~:?@#&$]+")
_ESCAPED = re.compile(r"""[\\'"\x00-\x1f\x7f-\x9f]""")


@dataclass(frozen=True, slots=True)
class _Punctuation:
    text: str


def digits(number: int) -> str:
    """`str` refuses integers of over 4,300 digits."""
    return format(Decimal(number), "f")


def text(term: Value) -> str:
    """The term as Prolog text, without operators."""
    pieces: list[str] = []
    pending: list[Value | _Punctuation] = [term]
    while pending:
        item = pending.pop()
        if isinstance(item, _Punctuation):
            pieces.append(item.text)
        elif isinstance(item, Compound | list | tuple):
            is_list = not isinstance(item, Compound)
            pieces.append(f"{_leaf(item.name)}(" if isinstance(item, Compound) else "[")
            pending.append(_Punctuation("]" if is_list else ")"))
            parts = item.args if isinstance(item, Compound) else item
            for place in reversed(range(len(parts))):
                pending.extend([parts[place], _Punctuation(", " if place else "")])
        else:
            pieces.append(_leaf(item))
    return "".join(pieces)


def _leaf(term: Value) -> str:
    match term:
        case str():
            return term if _PLAIN_ATOM.fullmatch(term) else _quoted(term, "'")
        case String():
            return _quoted(term.text, '"')
        case Variable():
            return f"_{term.number}"
        case bool():
            return str(term).lower()
        case int():
            return digits(term)
        case float():
            return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(term)))
        case date():
            return _quoted(term.isoformat(), "'")
    return str(term)


def _quoted(content: str, quote: str) -> str:
    def escape(found: re.Match[str]) -> str:
        if found[0] in "'\"\\":
            return f"\\{found[0]}" if found[0] in (quote, "\\") else found[0]
        return f"\\x{ord(found[0]):x}\\"

    return quote + _ESCAPED.sub(escape, content) + quote
