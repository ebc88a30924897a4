"""Errors, read from the status of a call, and warnings."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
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

# These mean that answers may be wrong, so they must reach a caller who never reads `warnings`.
# They are logged because `warnings.warn` can be set to raise, which would make a commit look lost.
_LOGGED_KINDS = ("type_mismatch", "open_column", "duplicate_rows", "other_columns")
_LOG = logging.getLogger("entail")

# The server's remedies name flags of `entail import`. Each is here with what does the same.
_FLAGS_IN_PYTHON = {
    "--types": "convert the column, as with `frame.astype` (an atom is a `str`), and import it "
    "with `replace=True`",
    "--row-number": "number the rows, as with `frame.assign(row=range(len(frame)))`",
    "--names": "name the columns with `frame.rename(columns=...)`, or `columns=` of `import_facts`",
    "--columns": "choose columns with `frame[[...]]` (`by_position=True` takes them by position)",
}


@dataclass(frozen=True)
class Diagnostic:
    """A message about a place in source text."""

    message: str
    hint: str
    file: str
    line: int
    column: int
    #: For a warning, the protocol's name for it, such as `type_mismatch`.
    kind: str = field(default="", compare=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}"


class EntailError(Exception):
    """Why a call failed. `kind` is the protocol's name for it, such as `syntax_error`."""

    def __init__(self, kind: str, message: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(kind, message, diagnostics)
        self.kind = kind
        self.message = message
        self.diagnostics = tuple(diagnostics)
        #: What the call warned of before it failed.
        self.warnings: tuple[Diagnostic, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def diagnostic(wire: error_pb2.Diagnostic, kind: str = "") -> Diagnostic:
    hint = _for_python(wire.hint)
    return Diagnostic(wire.message, hint, wire.file, wire.line, wire.column, kind)


def _for_python(text: str) -> str:
    """The flags stay in the text, since the relation may well have come from the command line."""
    found = re.findall(r"`(?:--replace )?(--[a-z-]+)", text)
    ways = [way for flag, way in _FLAGS_IN_PYTHON.items() if flag in found]
    return f"{text}. In Python, {'; or '.join(ways)}" if ways else text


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
                diagnostics = [*map(diagnostic, wire.diagnostics)]
                error = EntailError(wire.kind, _for_python(wire.message), diagnostics)
                error.warnings = warnings_of(wire.messages)
                return error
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
    """Also logs those that bear on answers, so it is called once for each response."""
    # The generated stubs take the message Warning for Python's own.
    found: Any = messages.warnings
    warnings = tuple(diagnostic(warning.diagnostic, warning.kind) for warning in found)
    for it in warnings:
        if it.kind in _LOGGED_KINDS:
            _LOG.warning("%s: %s%s", it.kind, it, it.hint and f"\n  hint: {it.hint}")
    if messages.omitted_warnings:
        _LOG.warning("the server left out %d more warnings", messages.omitted_warnings)
    return warnings
