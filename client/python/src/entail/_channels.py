"""The two ways to reach one server: with asyncio, and blocking.

Everything else is written once, as coroutines over `Channel`. Those of a `BlockingChannel` never
suspend, so the blocking client runs them to their end without an event loop.
"""

from __future__ import annotations

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar
from urllib.parse import urlsplit

import grpc
from google.protobuf.message import Message

from ._errors import EntailError, cut_off, from_status

M = TypeVar("M", bound=Message)

_SERVICE = "/entail.v1.EntailService/"
_HEALTH = "/grpc.health.v1.Health/Check"
# A HealthCheckResponse that says SERVING.
_SERVING = b"\x08\x01"
_HEALTH_SECONDS = 5


class Channel(ABC):
    """A connection to one server, which is made when it is first needed."""

    def __init__(self, url: str, token: str | None, authority: bytes | None, alone: bool) -> None:
        self.address = (url if "://" in url else f"http://{url}").rstrip("/")
        parts = urlsplit(self.address)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.path:
            raise ValueError(f"{url!r} is not an address like http://127.0.0.1:7471")
        if authority is not None and parts.scheme == "http":
            raise ValueError(f"a certificate authority is given, but {url} is not https")
        if token is not None and not (token.isascii() and token.isprintable()):
            raise ValueError("the token has a character that cannot be sent")
        is_secure = parts.scheme == "https"
        default_port = "" if parts.port else ":443" if is_secure else ":80"
        self._target = f"dns:///{parts.netloc}{default_port}"
        self._tls = grpc.ssl_channel_credentials(authority) if is_secure else None
        self._metadata = () if token is None else (("authorization", f"Bearer {token}"),)
        patience_ms = 30_000 if alone else 5_000
        self._options = [
            ("grpc.max_receive_message_length", 512 << 20),
            ("grpc.keepalive_time_ms", patience_ms),
            ("grpc.keepalive_timeout_ms", patience_ms),
            ("grpc.http2.ping_timeout_ms", patience_ms),
            ("grpc.http2.max_pings_without_data", 0),
            # Despite its name, this is the time that an attempt to connect may take.
            ("grpc.min_reconnect_backoff_ms", min(patience_ms, 10_000)),
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 1_000),
            ("grpc.use_local_subchannel_pool", 1),
            ("grpc.enable_http_proxy", 0),
        ]

    async def call(self, method: str, request: Message, response: type[M]) -> M:
        with self.errors():
            return response.FromString(await self._call(method, request.SerializeToString()))

    async def upload(self, method: str, requests: Iterator[Message], response: type[M]) -> M:
        """If the requests raise, the upload ends without its last message and so does nothing."""
        failures: list[Exception] = []

        def encoded() -> Iterator[bytes]:
            try:
                yield from (request.SerializeToString() for request in requests)
            except Exception as failure:
                failures.append(failure)

        try:
            with self.errors():
                return response.FromString(await self._upload(method, encoded()))
        except Exception:
            if failures:
                raise failures[0] from None
            raise

    def stream(self, method: str, request: Message, response: type[M]) -> Stream[M]:
        call = self._grpc().unary_stream(_SERVICE + method)
        return Stream(self, call(request.SerializeToString(), metadata=self._metadata), response)

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            status: Any = error
            trailers = status.trailing_metadata()
            raise from_status(self.address, status.code(), status.details(), trailers) from None

    @abstractmethod
    def _grpc(self) -> Any: ...

    @abstractmethod
    async def _call(self, method: str, request: bytes) -> bytes: ...

    @abstractmethod
    async def _upload(self, method: str, requests: Iterator[bytes]) -> bytes: ...

    @abstractmethod
    async def read(self, call: Any) -> bytes | None: ...

    @abstractmethod
    async def is_serving(self) -> bool: ...

    @abstractmethod
    def check_in_background(self, report: Callable[[bool], None]) -> None: ...

    @abstractmethod
    async def sleep(self, seconds: float) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...


class Stream(Generic[M]):
    """The responses of one call."""

    def __init__(self, channel: Channel, call: Any, response: type[M]) -> None:
        self._channel, self._call, self._response = channel, call, response

    async def next(self) -> M:
        """Every stream of the protocol says in a message that it is over, so none is read past."""
        try:
            with self._channel.errors():
                message = await self._channel.read(self._call)
        except BaseException:
            self.cancel()
            raise
        if message is None:
            raise cut_off()
        return self._response.FromString(message)

    def cancel(self) -> None:
        self._call.cancel()


class AsyncChannel(Channel):
    _channel: grpc.aio.Channel | None = None
    _check: asyncio.Task[bool] | None = None

    def _grpc(self) -> grpc.aio.Channel:
        # A channel belongs to the event loop that makes it.
        if self._channel is None:
            self._channel = (
                grpc.aio.secure_channel(self._target, self._tls, self._options)
                if self._tls
                else grpc.aio.insecure_channel(self._target, self._options)
            )
        return self._channel

    async def _call(self, method: str, request: bytes) -> bytes:
        call: Any = self._grpc().unary_unary(_SERVICE + method)
        return bytes(await call(request, metadata=self._metadata))

    async def _upload(self, method: str, requests: Iterator[bytes]) -> bytes:
        call: Any = self._grpc().stream_unary(_SERVICE + method)
        return bytes(await call(requests, metadata=self._metadata))

    async def read(self, call: Any) -> bytes | None:
        try:
            message = await call.read()
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if task is not None and task.cancelling():
                raise
            # It was only the call that was cancelled, by `close`.
            raise EntailError("cancelled", "the call was cancelled") from None
        return message if isinstance(message, bytes) else None

    async def is_serving(self) -> bool:
        check: Any = self._grpc().unary_unary(_HEALTH)
        try:
            return bool(await check(b"", timeout=_HEALTH_SECONDS) == _SERVING)
        except grpc.RpcError:
            return False

    def check_in_background(self, report: Callable[[bool], None]) -> None:
        self._check = asyncio.create_task(self.is_serving())
        self._check.add_done_callback(lambda task: report(not task.cancelled() and task.result()))

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def close(self) -> None:
        if self._check is not None:
            self._check.cancel()
        if self._channel is not None:
            await self._channel.close(None)


class BlockingChannel(Channel):
    def __init__(self, url: str, token: str | None, authority: bytes | None, alone: bool) -> None:
        super().__init__(url, token, authority, alone)
        self._channel = (
            grpc.secure_channel(self._target, self._tls, self._options)
            if self._tls
            else grpc.insecure_channel(self._target, self._options)
        )

    def _grpc(self) -> Any:
        return self._channel

    async def _call(self, method: str, request: bytes) -> bytes:
        return bytes(self._grpc().unary_unary(_SERVICE + method)(request, metadata=self._metadata))

    async def _upload(self, method: str, requests: Iterator[bytes]) -> bytes:
        call = self._grpc().stream_unary(_SERVICE + method)
        return bytes(call(requests, metadata=self._metadata))

    async def read(self, call: Any) -> bytes | None:
        return next(call, None)

    async def is_serving(self) -> bool:
        return _says_serving(self._ask_health())

    def check_in_background(self, report: Callable[[bool], None]) -> None:
        # gRPC cancels a future that nothing refers to.
        self._check = self._ask_health()
        self._check.add_done_callback(lambda future: report(_says_serving(future)))

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def close(self) -> None:
        self._channel.close()

    def _ask_health(self) -> Any:
        return self._grpc().unary_unary(_HEALTH).future(b"", timeout=_HEALTH_SECONDS)


def _says_serving(future: Any) -> bool:
    try:
        return bool(future.result() == _SERVING)
    except (grpc.RpcError, grpc.FutureCancelledError):
        return False
