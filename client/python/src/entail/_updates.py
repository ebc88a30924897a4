"""Updates, for a commit or for a query that asks "what if"."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from ._codec import encode, encode_parameters
from ._errors import Diagnostic, warnings_of
from ._terms import Compound, Value
from .v1 import error_pb2, update_pb2


@dataclass(frozen=True)
class Commit:
    """What a commit did."""

    #: The revision after it, which stays the same if nothing changed.
    revision: int
    asserted: int
    retracted: int
    #: Its idempotency key was known, so this tells of the first time that it was sent.
    repeated: bool = False
    #: What the directives of a text wrote.
    output: str = ""
    #: What is probably a mistake in that text, in an update given as text, or in an import.
    warnings: tuple[Diagnostic, ...] = ()


def commit(
    revision: int,
    changes: update_pb2.Changes,
    messages: error_pb2.Messages | None = None,
    repeated: bool = False,
) -> Commit:
    messages = messages or error_pb2.Messages()
    warnings = warnings_of(messages)
    return Commit(
        revision, changes.asserted, changes.retracted, repeated, messages.output, warnings
    )


class Updates:
    """Changes to facts and rules, in order. Each method returns the object, so calls can chain.

    A clause is a `Compound`, or Prolog text whose variables keyword arguments can bind. Those are
    never read as text: `updates.assertz("owns(User, Doc)", User=name, Doc=7)`.
    """

    def __init__(self) -> None:
        self._batch = update_pb2.Batch()

    def strict(self) -> Self:
        """Refuses a text with a variable without a value, an unknown predicate or a wrong type."""
        self._batch.strict = True
        return self

    def assertz(self, clause: str | Compound, /, **parameters: Value) -> Self:
        """Adds a clause after its predicate's others. A fact that is there changes nothing."""
        return self._add(update_pb2.ACTION_ASSERT, clause, parameters)

    def asserta(self, clause: str | Compound, /, **parameters: Value) -> Self:
        """Adds a clause before its predicate's others."""
        return self._add(update_pb2.ACTION_ASSERT_FIRST, clause, parameters)

    def retract(self, clause: str | Compound, /, **parameters: Value) -> Self:
        """Removes the first clause that unifies, if any does."""
        return self._add(update_pb2.ACTION_RETRACT, clause, parameters)

    def retractall(self, head: str | Compound, /, **parameters: Value) -> Self:
        """Removes every clause whose head unifies."""
        return self._add(update_pb2.ACTION_RETRACT_ALL, head, parameters)

    def require(self, goal: str, /, **parameters: Value) -> Self:
        """Applies nothing unless the goal has a true answer just before the updates."""
        self._batch.preconditions.add(holds=_goal(goal, parameters))
        return self

    def require_check(self, goal: str, /, **parameters: Value) -> Self:
        """As `require`, but a variable without a value is an error, as in `Client.check`."""
        self._batch.preconditions.add(check=_goal(goal, parameters))
        return self

    def forbid(self, goal: str, /, **parameters: Value) -> Self:
        """Applies nothing if the goal has any answer just before the updates."""
        self._batch.preconditions.add(fails=_goal(goal, parameters))
        return self

    def require_revision(self, revision: int) -> Self:
        """Applies nothing unless the database is at exactly this revision."""
        self._batch.preconditions.add(revision=revision)
        return self

    def _add(
        self, action: update_pb2.Action, clause: str | Compound, parameters: Mapping[str, Value]
    ) -> Self:
        if isinstance(clause, str):
            text = update_pb2.ClauseText(text=clause, parameters=encode_parameters(parameters))
            self._batch.updates.add(action=action, text=text)
        elif parameters:
            raise TypeError("only a clause that is given as text can have parameters")
        else:
            self._batch.updates.add(action=action, term=encode(clause))
        return self


def _goal(text: str, parameters: Mapping[str, Value]) -> update_pb2.Goal:
    return update_pb2.Goal(text=text, parameters=encode_parameters(parameters))
