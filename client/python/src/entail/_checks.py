"""Checks: whether a goal is true for given values."""

from __future__ import annotations

import functools
from collections.abc import Callable, Coroutine, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, ParamSpec, TypeVar, overload

from ._answers import Truth
from ._errors import Diagnostic, warnings_of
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
