"""Errors, read from the status of a call."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import grpc
from google.rpc import status_pb2

from .v1 import error_pb2

_KINDS = {
    grpc.StatusCode.UNAVAILABLE: "unavailable",
    grpc.StatusCode.DEADLINE_EXCEEDED: "timeout",
    grpc.StatusCode.CANCELLED: "cancelled",
    grpc.StatusCode.OUT_OF_RANGE: "resource_error",
    grpc.StatusCode.RESOURCE_EXHAUSTED: "resource_error",
}


@dataclass(frozen=True)
class Diagnostic:
    """A message about a place in source text."""

    message: str
    hint: str
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}"


class EntailError(Exception):
    """Why a call failed. `kind` is the protocol's name for it, such as `syntax_error`."""

    def __init__(self, kind: str, message: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(kind, message, diagnostics)
        self.kind = kind
        self.message = message
        self.diagnostics = tuple(diagnostics)

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def diagnostic(wire: error_pb2.Diagnostic) -> Diagnostic:
    return Diagnostic(wire.message, wire.hint, wire.file, wire.line, wire.column)


def from_status(
    address: str,
    code: grpc.StatusCode,
    text: str | None,
    trailers: Iterable[tuple[str, str | bytes]] | None,
) -> EntailError:
    for key, value in trailers or ():
        if key == "grpc-status-details-bin" and isinstance(value, bytes):
            wire = error_pb2.Error()
            if any(detail.Unpack(wire) for detail in status_pb2.Status.FromString(value).details):
                return EntailError(wire.kind, wire.message, [*map(diagnostic, wire.diagnostics)])
    if code == grpc.StatusCode.UNIMPLEMENTED:
        return EntailError("unavailable", f"{address} is not Entail, or is too old for this call")
    if code == grpc.StatusCode.UNAVAILABLE:
        return EntailError("unavailable", f"cannot reach a server at {address}: {text}")
    return EntailError(_KINDS.get(code, "internal"), text or code.name)


def cut_off() -> EntailError:
    return EntailError("unavailable", "the response ended before it was complete")


def is_of_one_server(error: EntailError) -> bool:
    """Whether another server, or this one a little later, might not fail in this way."""
    return error.kind in ("unavailable", "storage_error", "storage_unavailable")


def warnings_of(messages: error_pb2.Messages) -> tuple[Diagnostic, ...]:
    # The generated stubs take the message Warning for Python's own.
    found: Any = messages.warnings
    return tuple(diagnostic(warning.diagnostic) for warning in found)
