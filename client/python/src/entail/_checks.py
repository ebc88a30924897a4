"""Checks: whether a goal is true for given values."""

from __future__ import annotations

import functools
from collections.abc import Callable, Coroutine, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, ParamSpec, TypeVar, overload

from ._answers import Truth
from ._codec import encode
from ._errors import Diagnostic, EntailError, warnings_of
from ._terms import Value
from .v1 import check_pb2

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Checks(Sequence[Truth]):
    """The truth value of each check, in order. As a condition, only `Truth.TRUE` holds."""

    _truths: tuple[Truth, ...]
    #: The revision that all of them are of.
    revision: int
    #: What is probably a mistake in the goal.
    warnings: tuple[Diagnostic, ...] = ()

    @overload
    def __getitem__(self, index: int) -> Truth: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Truth, ...]: ...

    def __getitem__(self, index: int | slice) -> Truth | tuple[Truth, ...]:
        return self._truths[index]

    def __len__(self) -> int:
        return len(self._truths)

    def __bool__(self) -> NoReturn:
        raise TypeError("several checks are not one condition; use all(...) or any(...)")


def check_rows(
    each: Iterable[Mapping[str, Value]],
) -> tuple[list[str], list[check_pb2.CheckValues]]:
    """The variables that the sets name, and the values of each in that order."""
    sets = list(each)
    variables = list(dict.fromkeys(name for values in sets for name in values))
    for position, values in enumerate(sets, 1):
        if missing := [name for name in variables if name not in values]:
            why = f"check {position}: {missing[0]} has no value, so it would match anything"
            raise EntailError("instantiation_error", why)
    rows = ([encode(values[name]) for name in variables] for values in sets)
    return variables, [check_pb2.CheckValues(values=row) for row in rows]


def checks(response: check_pb2.CheckResponse) -> Checks:
    truths = (
        Truth.TRUE if it.holds else Truth.UNDEFINED if it.undefined else Truth.FALSE
        for it in response.results
    )
    return Checks(tuple(truths), response.revision, warnings_of(response.messages))


class _Unanswered(Coroutine[Any, Any, T]):
    """A coroutine that is no condition. A plain one is true, so a missing `await` would grant."""

    def __init__(self, inner: Coroutine[Any, Any, T]) -> None:
        self._inner = inner

    def __await__(self) -> Generator[Any, None, T]:
        return self._inner.__await__()

    def send(self, value: Any, /) -> Any:
        return self._inner.send(value)

    def throw(self, *error: Any) -> Any:
        return self._inner.throw(*error)

    def close(self) -> None:
        self._inner.close()

    def __bool__(self) -> NoReturn:
        self.close()
        raise TypeError("a check must be awaited")


def must_be_awaited(
    method: Callable[P, Coroutine[Any, Any, T]],
) -> Callable[P, Coroutine[Any, Any, T]]:
    @functools.wraps(method)
    def call(*args: P.args, **kwargs: P.kwargs) -> Coroutine[Any, Any, T]:
        return _Unanswered(method(*args, **kwargs))

    return call
