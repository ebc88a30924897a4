"""Cursors: a goal's answers, left on the server and fetched by the page."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from typing import Self

from ._answers import Answer
from ._channels import Channel
from ._errors import Diagnostic, EntailError, warnings_of
from .v1 import service_pb2

# The pauses before a fetch is tried again, when the connection is lost.
_RETRY_SECONDS = (0.1, 0.4, 1.0)


class AsyncCursor:
    """An iterator over the answers of one revision. It closes itself at its last page."""

    def __init__(
        self, channel: Channel, opened: service_pb2.OpenCursorResponse, page_size: int
    ) -> None:
        self.revision: int = opened.revision
        self.variables: tuple[str, ...] = tuple(opened.summary.variables)
        #: The number of answers in all.
        self.count: int = opened.summary.answer_count
        self.limit_reached: bool = opened.summary.limit_reached
        self.warnings: tuple[Diagnostic, ...] = warnings_of(opened.summary.messages)
        self._channel, self._id, self._page_size = channel, opened.cursor_id, page_size
        self._position = 0
        self._unread: deque[Answer] = deque()

    async def fetch(self, position: int, size: int) -> list[Answer]:
        """Up to `size` answers from a position on. It does not move the iterator."""
        if not self._id:
            raise EntailError("unknown_cursor", "the cursor is closed")
        request = service_pb2.FetchCursorRequest(
            cursor_id=self._id, position=position, page_size=size
        )
        pauses = list(_RETRY_SECONDS)
        while True:
            try:
                response = await self._channel.call(
                    "FetchCursor", request, service_pb2.FetchCursorResponse
                )
                return [Answer(self.variables, wire) for wire in response.page.answers]
            except EntailError as error:
                if error.kind not in ("unavailable", "unknown_cursor"):
                    raise
                if error.kind == "unknown_cursor" or not pauses:
                    message = f"the cursor is lost with its server: {error.message}"
                    raise EntailError("cursor_lost", message) from None
            await self._channel.sleep(pauses.pop(0))

    async def close(self) -> None:
        """Frees the answers on the server. If that cannot be reached, they expire."""
        request, self._id = service_pb2.CloseCursorRequest(cursor_id=self._id), ""
        if request.cursor_id:
            with suppress(EntailError):
                await self._channel.call("CloseCursor", request, service_pb2.CloseCursorResponse)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Answer:
        if not self._unread and self._position < self.count:
            self._unread.extend(await self.fetch(self._position, self._page_size))
            self._position += len(self._unread)
        if self._id and self._position == self.count:
            await self.close()
        if not self._unread:
            raise StopAsyncIteration
        return self._unread.popleft()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
