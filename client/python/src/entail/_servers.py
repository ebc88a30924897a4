"""The servers of one database: which to ask first, how new a read must be, and failing over.

docs/protocol.md specifies the order, so that clients in all languages send a goal to one server.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from hashlib import sha256
from typing import Literal, TypeAlias, TypeVar

from ._channels import Channel
from ._errors import EntailError, is_of_one_server
from .v1 import query_pb2

T = TypeVar("T")

#: How new the state must be that a read sees. A number means that revision or a later one.
Consistency: TypeAlias = Literal["read_your_writes", "latest", "local"] | int

# The least time between two health checks of a server that failed.
_RECHECK_SECONDS = 1.0


def routing_key(query: query_pb2.Query) -> bytes:
    key = sha256(query.goal.encode())
    for name in sorted(query.parameters):
        key.update(b"\0" + name.encode() + b"\0" + query.parameters[name].SerializeToString())
    return key.digest()


def score(key: bytes, address: str) -> bytes:
    return sha256(key + address.encode()).digest()


class Servers:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = channels
        #: The highest revision written or read.
        self.seen = 0
        self._lock = threading.Lock()
        #: The servers that are asked last, each with the time of its next health check.
        self._avoided: dict[Channel, float] = {}

    def saw(self, revision: int) -> int:
        with self._lock:
            self.seen = max(self.seen, revision)
        return revision

    async def ask(
        self,
        query: query_pb2.Query,
        consistency: Consistency,
        call: Callable[[Channel], Awaitable[T]],
    ) -> T:
        """Sets the query's `min_revision` before each call. One that may write is sent once."""
        if query.writable:
            return await self.once(call)
        key = routing_key(query) if len(self.channels) > 1 else None
        query.ClearField("min_revision")
        seen = self.seen
        if isinstance(consistency, int):
            query.min_revision = consistency
        elif consistency == "local":
            query.min_revision = 0
        elif consistency == "read_your_writes" and seen > 0:
            query.min_revision = seen
        try:
            return await self.repeat(call, key)
        except EntailError as error:
            if error.kind != "unknown_revision" or consistency != "read_your_writes":
                raise
        # This is another database by now, as when a server in memory has been restarted.
        with self._lock:
            self.seen = 0 if self.seen == seen else self.seen
        query.ClearField("min_revision")
        return await self.repeat(call, key)

    async def repeat(self, call: Callable[[Channel], Awaitable[T]], key: bytes | None = None) -> T:
        """Makes a call that is safe to repeat on one server after another."""
        errors = []
        for channel in self._in_order(key):
            try:
                return await call(channel)
            except EntailError as error:
                if not is_of_one_server(error):
                    raise
                errors.append(error)
                self.avoid(channel)
        # "Nothing was changed" holds only if every server said so.
        raise next((it for it in errors if it.kind != "storage_unavailable"), errors[0])

    async def once(self, call: Callable[[Channel], Awaitable[T]]) -> T:
        """Makes a call that must not be made twice, on the first server that is well."""
        *others, last = self._in_order(None)
        for channel in others:
            if await channel.is_serving():
                return await call(channel)
            self.avoid(channel)
        return await call(last)

    def avoid(self, channel: Channel) -> None:
        if len(self.channels) > 1:
            self._avoided.setdefault(channel, time.monotonic() + _RECHECK_SECONDS)

    def _in_order(self, key: bytes | None) -> list[Channel]:
        """Without a key the order is the one given, so that writes seldom race."""
        with self._lock:
            now = time.monotonic()
            due = [channel for channel, check in list(self._avoided.items()) if check <= now]
            self._avoided.update(dict.fromkeys(due, math.inf))
        for channel in due:
            channel.check_in_background(partial(self._checked, channel))
        order = list(self.channels)
        if key is not None:
            order.sort(key=lambda channel: score(key, channel.address), reverse=True)
        return sorted(order, key=lambda channel: channel in self._avoided)

    def _checked(self, channel: Channel, is_serving: bool) -> None:
        if is_serving:
            self._avoided.pop(channel, None)
        else:
            self._avoided[channel] = time.monotonic() + _RECHECK_SECONDS
