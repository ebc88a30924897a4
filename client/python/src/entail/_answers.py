"""Answers: one, and all those of a goal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, overload

from ._codec import decode
from ._errors import Diagnostic
from ._terms import Term
from .v1 import query_pb2

if TYPE_CHECKING:
    import pandas


class Truth(StrEnum):
    """A truth value of the well-founded semantics. An answer is never false."""

    TRUE = "true"
    UNDEFINED = "undefined"
    FALSE = "false"

    def __bool__(self) -> bool:
        return self is Truth.TRUE


def truth(wire: int) -> Truth:
    return Truth.TRUE if wire == query_pb2.TRUTH_TRUE else Truth.UNDEFINED


class Answer(Mapping[str, Term]):
    """One solution of a goal: a mapping from the names of its variables to their values.

    It equals a `dict` with the same values. Two answers must also agree in truth.
    """

    __slots__ = ("_variables", "_wire")

    def __init__(self, variables: Sequence[str], wire: query_pb2.Answer) -> None:
        self._variables, self._wire = variables, wire

    @property
    def truth(self) -> Truth:
        return truth(self._wire.truth)

    @property
    def constraints(self) -> list[Term]:
        """Goals that the variables in the values must still satisfy, such as `dif(X, a)`."""
        return [decode(term) for term in self._wire.constraints]

    @property
    def residual(self) -> list[Term]:
        """If the query asked for it, the clauses among undefined answers that this one hangs on."""
        return [decode(term) for term in self._wire.residual]

    def __getitem__(self, variable: str) -> Term:
        if variable not in self._variables:
            raise KeyError(variable)
        return decode(self._wire.values[self._variables.index(variable)])

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __bool__(self) -> bool:
        return bool(self.truth)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Answer):
            return self._variables == other._variables and self._encoded() == other._encoded()
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(self._encoded())

    def __repr__(self) -> str:
        return f"Answer({dict(self)}{'' if self.truth else ', undefined'})"

    def _encoded(self) -> bytes:
        return self._wire.SerializeToString()


@dataclass(frozen=True, eq=False, repr=False)
class Answers(Sequence[Answer]):
    """The answers of a goal, true ones first. As a condition, it says whether any is true."""

    _answers: list[Answer]
    #: The goal's variables, without parameters and those whose names start with `_`.
    variables: tuple[str, ...]
    revision: int
    #: The goal was stopped at its limit, so it may have more answers.
    limit_reached: bool
    #: How many tables the goal computed from nothing.
    tables_evaluated: int
    #: What the goal wrote.
    output: str
    #: What is probably a mistake in the goal, or in the updates of `what_if`.
    warnings: tuple[Diagnostic, ...] = ()

    @overload
    def __getitem__(self, index: int) -> Answer: ...

    @overload
    def __getitem__(self, index: slice) -> list[Answer]: ...

    def __getitem__(self, index: int | slice) -> Answer | list[Answer]:
        return self._answers[index]

    def __iter__(self) -> Iterator[Answer]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)

    def __bool__(self) -> bool:
        return len(self) > 0 and bool(self[0])

    def __repr__(self) -> str:
        more = f" and {len(self) - 10} more" if len(self) > 10 else ""
        return f"Answers({self._answers[:10]}{more})"

    def to_pandas(self, *, only_true: bool = False) -> pandas.DataFrame:
        """A column for each variable, and unless `only_true` is set, one called `truth`."""
        import pandas

        answers = [answer for answer in self if answer or not only_true]
        columns: dict[str, object] = {}
        for name in self.variables:
            values = [answer[name] for answer in answers]
            # pandas would turn the integers of a mixed column into floats.
            is_mixed = len(set(map(type, values))) != 1
            columns[name] = pandas.Series(values, dtype=object if is_mixed else None)
        if not only_true:
            truths = [answer.truth.value for answer in answers]
            columns["truth"] = pandas.Categorical(truths, categories=["true", "undefined"])
        return pandas.DataFrame(columns, index=pandas.RangeIndex(len(answers)))
