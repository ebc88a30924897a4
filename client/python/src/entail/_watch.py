"""Watches: a goal's answers, and then each change to them, across lost connections.

A server that cannot resume sends all the answers again. The watch keeps the answers that it has
reported, so that its reader still gets only what changed.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Self

from ._answers import Answer
from ._channels import Channel, Stream
from ._errors import Diagnostic, EntailError, is_of_one_server, warnings_of
from ._servers import Consistency, Servers
from .v1 import query_pb2, watch_pb2

_FIRST_PAUSE_SECONDS = 0.02
_LONGEST_PAUSE_SECONDS = 1.0


@dataclass(frozen=True)
class WatchEvent:
    """The net change to a watched goal's answers, up to a revision."""

    revision: int
    #: Forget the answers held: `added` is all that there are. So it is at first.
    reset: bool
    #: A change of truth value is a removal and an addition.
    removed: list[Answer]
    added: list[Answer]


class AsyncWatch:
    """An endless iterator of events. It ends only with `close`, or with an error."""

    def __init__(
        self,
        servers: Servers,
        consistency: Consistency,
        request: watch_pb2.WatchRequest,
        patience: float,
    ) -> None:
        #: The goal's variables.
        self.variables: tuple[str, ...] = ()
        #: What is probably a mistake in the goal, as of the last time that a server took it.
        self.warnings: tuple[Diagnostic, ...] = ()
        self._servers, self._consistency = servers, consistency
        self._request, self._patience = request, patience
        self._stream: Stream[watch_pb2.WatchResponse] | None = None
        self._first: WatchEvent | None = None
        self._is_closed = False
        # The answers so far, encoded, if all of them came through this watch.
        self._held: set[bytes] | None = None

    async def close(self) -> None:
        """Ends the iteration, also for a reader that is waiting."""
        self._is_closed = True
        if stream := self._stream:
            stream.cancel()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> WatchEvent:
        lost_at, pause = None, _FIRST_PAUSE_SECONDS
        while not self._is_closed:
            if first := self._first:
                self._first = None
                return first
            try:
                event = self._event(await self._group())
            except EntailError as error:
                lost_at = lost_at or time.monotonic()
                if self._is_closed:
                    break
                may_pass = is_of_one_server(error) or error.kind == "overloaded"
                if not may_pass or time.monotonic() - lost_at >= self._patience:
                    raise
                await self._servers.channels[0].sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
                continue
            wants_progress = self._request.HasField("progress_interval")
            if event.reset or event.removed or event.added or wants_progress:
                return event
            lost_at, pause = None, _FIRST_PAUSE_SECONDS
        await self.close()
        raise StopAsyncIteration

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _open(self) -> Self:
        self._first = self._event(await self._group())
        return self

    async def _group(self) -> watch_pb2.WatchResponse:
        """The next whole group, as one response. If it is interrupted, the next call resumes."""
        try:
            if self._stream is not None:
                return await _whole(self._stream)
            return await self._servers.ask(self._request.query, self._consistency, self._call)
        except BaseException:
            self._stream = None
            raise

    async def _call(self, channel: Channel) -> watch_pb2.WatchResponse:
        self._stream = channel.stream("Watch", self._request, watch_pb2.WatchResponse)
        group = await _whole(self._stream)
        self.variables, self.warnings = tuple(group.variables), warnings_of(group.messages)
        return group

    def _event(self, group: watch_pb2.WatchResponse) -> WatchEvent:
        goes_on = group.revision >= self._request.after_revision
        self._request.after_revision = self._servers.saw(group.revision)
        self._request.after_fingerprint = group.fingerprint
        if self._consistency != "latest":
            # The next server must not be behind this one.
            self._consistency = "read_your_writes"
        reset = group.reset
        removed = [answer.SerializeToString() for answer in group.removed]
        added = [answer.SerializeToString() for answer in group.added]
        if reset:
            old, self._held = self._held, set(added)
            if old is not None and goes_on:
                reset, removed = False, list(old - self._held)
                added = [answer for answer in added if answer not in old]
        elif self._held is not None:
            self._held.difference_update(removed)
            self._held.update(added)
        return WatchEvent(group.revision, reset, self._answers(removed), self._answers(added))

    def _answers(self, encoded: list[bytes]) -> list[Answer]:
        return [Answer(self.variables, query_pb2.Answer.FromString(each)) for each in encoded]


async def _whole(stream: Stream[watch_pb2.WatchResponse]) -> watch_pb2.WatchResponse:
    group = await stream.next()
    while not group.last:
        group.MergeFrom(await stream.next())
    return group
