"""The predicates of a database, with their columns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ._errors import EntailError
from ._terms import text
from .v1 import inspection_pb2


@dataclass(frozen=True)
class Column:
    """An argument of a predicate that was imported, or declared with `:- relation(...)`."""

    name: str | None
    #: What it may hold: atom, string, integer, float, number, boolean, list, compound, missing
    #: or any.
    types: tuple[str, ...]


@dataclass(frozen=True)
class Predicate:
    """A predicate that a user defined, declared or imported."""

    name: str
    arity: int
    #: The numbers of its clauses without and with a body.
    facts: int
    rules: int
    #: One for each argument, or none if it was neither imported nor declared as a relation.
    columns: tuple[Column, ...]
    #: Its columns are declared, so a fact of other types is refused.
    declared: bool


def predicate(wire: inspection_pb2.Predicate) -> Predicate:
    columns = tuple(Column(it.name or None, tuple(it.types)) for it in wire.columns)
    return Predicate(wire.name, wire.arity, wire.facts, wire.rules, columns, wire.declared)


def find_relation(predicates: Iterable[Predicate], name: str, arity: int | None) -> Predicate:
    """The only predicate of this name that has arguments, or the one of this arity."""
    found = [it for it in predicates if it.name == name and it.arity and arity in (None, it.arity)]
    if not found:
        wanted = text(name) if arity is None else f"{text(name)}/{arity}"
        raise EntailError("existence_error", f"there is no relation {wanted}")
    if len(found) > 1:
        choices = " or ".join(f"{text(name)}/{it.arity}" for it in found)
        raise ValueError(f"{name!r} could be {choices}, so `arity` must be given")
    return found[0]
