"""The blocking client: the asyncio one, on channels that never suspend."""

from __future__ import annotations

import copy
import functools
import os
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from ._answers import Answer
from ._channels import BlockingChannel
from ._client import AsyncClient
from ._cursor import AsyncCursor
from ._errors import Diagnostic
from ._servers import Consistency
from ._updates import Commit, Updates
from ._watch import AsyncWatch, WatchEvent

P = ParamSpec("P")
T = TypeVar("T")
U = TypeVar("U")


def _run(coroutine: Coroutine[Any, Any, T]) -> T:
    try:
        coroutine.send(None)
    except StopIteration as end:
        result: T = end.value
        return result
    except StopAsyncIteration:
        raise StopIteration from None
    raise AssertionError("a blocking channel never suspends")


def _wrapped(
    method: Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]], wrap: Callable[[T], U]
) -> Callable[Concatenate[Client, P], U]:
    @functools.wraps(method)
    def call(self: Client, /, *args: P.args, **kwargs: P.kwargs) -> U:
        return wrap(_run(method(self._inner, *args, **kwargs)))

    return call


def _blocking(
    method: Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate[Client, P], T]:
    return _wrapped(method, lambda result: result)


class Cursor:
    """An iterator over the answers of one revision. It closes itself at its last page."""

    def __init__(self, inner: AsyncCursor) -> None:
        self._inner = inner
        self.revision, self.variables = inner.revision, inner.variables
        #: The number of answers in all.
        self.count = inner.count
        self.limit_reached = inner.limit_reached
        self.warnings = inner.warnings

    def fetch(self, position: int, size: int) -> list[Answer]:
        """Up to `size` answers from a position on. It does not move the iterator."""
        return _run(self._inner.fetch(position, size))

    def close(self) -> None:
        _run(self._inner.close())

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Answer:
        return _run(self._inner.__anext__())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Watch:
    """An endless iterator of events. `close` ends it, from any thread."""

    def __init__(self, inner: AsyncWatch) -> None:
        self._inner, self.variables = inner, inner.variables

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What is probably a mistake in the goal, as of the last time that a server took it."""
        return self._inner.warnings

    def close(self) -> None:
        _run(self._inner.close())

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> WatchEvent:
        return _run(self._inner.__anext__())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Batch(Updates):
    """Updates for a `with` block."""

    #: What the commit did, once the block has ended.
    commit: Commit

    def __init__(self, apply: Callable[[Updates], Commit]) -> None:
        super().__init__()
        self._apply = apply

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self.commit = self._apply(self)


class _Unsuspended(AsyncClient):
    _channel_type = BlockingChannel


class Client:
    """`AsyncClient` without `await`. Threads can share one, and it works inside an event loop."""

    def __init__(
        self,
        address: str | Sequence[str] | None = None,
        *,
        token: str | None = None,
        tls_ca: str | os.PathLike[str] | None = None,
    ) -> None:
        self._inner = _Unsuspended(address, token=token, tls_ca=tls_ca)

    query = _blocking(AsyncClient.query)
    check = _blocking(AsyncClient.check)
    check_each = _blocking(AsyncClient.check_each)
    cursor = _wrapped(AsyncClient.cursor, Cursor)
    watch = _wrapped(AsyncClient.watch, Watch)
    explain = _blocking(AsyncClient.explain)
    plan = _blocking(AsyncClient.plan)
    apply = _blocking(AsyncClient.apply)
    load = _blocking(AsyncClient.load)
    load_source = _blocking(AsyncClient.load_source)
    unload_source = _blocking(AsyncClient.unload_source)
    import_facts = _blocking(AsyncClient.import_facts)
    from_pandas = _blocking(AsyncClient.from_pandas)
    to_pandas = _blocking(AsyncClient.to_pandas)
    predicates = _blocking(AsyncClient.predicates)
    statistics = _blocking(AsyncClient.statistics)
    close = _blocking(AsyncClient.close)

    def batch(self, *, key: str | None = None, timeout: float | None = None) -> Batch:
        """Updates that are applied as one commit when their `with` block ends without an error."""
        return Batch(functools.partial(self.apply, key=key, timeout=timeout))

    def with_consistency(self, consistency: Consistency) -> Self:
        """A client on the same connections, whose reads have this consistency."""
        other = copy.copy(self)
        other._inner = self._inner.with_consistency(consistency)
        return other

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
