"""Texts and facts, cut into messages of about 1 MiB."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from ._codec import INT64, encode
from ._terms import Value
from .v1 import import_pb2, update_pb2

_MESSAGE_BYTES = 1 << 20
_ROWS_AT_ONCE = 10_000


def text_chunks(name: str, text: str) -> Iterator[update_pb2.SourceChunk]:
    data = text.encode()
    for start in range(0, max(len(data), 1), _MESSAGE_BYTES):
        end = start + _MESSAGE_BYTES
        yield update_pb2.SourceChunk(name=name, text=data[start:end], last=end >= len(data))


def fact_chunks(
    name: str,
    rows: Iterable[Sequence[Value]],
    arity: int | None,
    names: Sequence[str] | None,
    by_position: bool,
) -> Iterator[import_pb2.Facts]:
    """Each has the names of the columns, since the server matches every message by itself."""
    if names is not None:
        if isinstance(names, str) or not all(isinstance(it, str) for it in names):
            raise TypeError("`columns` is not a list of names")
        if arity not in (None, len(names)):
            raise ValueError(f"`columns` has {len(names)} names, but `arity` is {arity}")
        arity = len(names)
    for columns in _column_chunks(rows, arity):
        facts = import_pb2.Facts(name=name, columns=columns, by_position=by_position)
        if names is not None:
            for column, its_name in zip(facts.columns, names, strict=True):
                column.name = its_name
        yield facts


def _column_chunks(
    rows: Iterable[Sequence[Value]], arity: int | None
) -> Iterator[list[import_pb2.Column]]:
    remaining, done = iter(rows), 0
    while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
        for number, row in enumerate(chunk, done + 1):
            if isinstance(row, str | bytes) or not hasattr(row, "__len__") or hasattr(row, "keys"):
                raise TypeError(f"row {number} is not a tuple or a list of values")
            arity = len(row) if arity is None else arity
            if len(row) != arity:
                raise ValueError(f"row {number} has {len(row)} values, not {arity}")
        if arity == 0:
            # The server would take them for no rows at all, and `replace` would empty the relation.
            raise ValueError("a row needs at least one value")
        yield from _fitting(chunk, done)
        done += len(chunk)
    if done == 0:
        if arity is None:
            raise ValueError("there are no rows, so `arity` or `columns` must be given")
        yield [import_pb2.Column()] * arity


def _fitting(rows: list[Sequence[Value]], before: int) -> Iterator[list[import_pb2.Column]]:
    columns = [_column(values, before) for values in zip(*rows, strict=True)]
    parts = min(len(rows), sum(it.ByteSize() for it in columns) // _MESSAGE_BYTES + 1)
    if parts == 1:
        yield columns
        return
    size = -(-len(rows) // parts)
    for start in range(0, len(rows), size):
        yield from _fitting(rows[start : start + size], before + start)


def _column(values: Sequence[Any], before: int) -> import_pb2.Column:
    types = set(map(type, values))
    if types == {str}:
        return import_pb2.Column(atoms=values)
    if types == {float}:
        return import_pb2.Column(floats=values)
    if types == {int} and min(values) in INT64 and max(values) in INT64:
        return import_pb2.Column(integers=values)
    column = import_pb2.Column()
    for number, value in enumerate(values, before + 1):
        try:
            column.terms.append(encode(value))
        except TypeError as error:
            raise TypeError(f"row {number}: {error}") from None
    return column
