"""Texts and facts, cut into messages of about 1 MiB."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from ._codec import INT64, encode
from ._terms import Value
from .v1 import import_pb2, update_pb2

if TYPE_CHECKING:
    import pandas

_MESSAGE_BYTES = 1 << 20
_ROWS_AT_ONCE = 10_000


def text_chunks(name: str, text: str) -> Iterator[update_pb2.SourceChunk]:
    data = text.encode()
    for start in range(0, max(len(data), 1), _MESSAGE_BYTES):
        end = start + _MESSAGE_BYTES
        yield update_pb2.SourceChunk(name=name, text=data[start:end], last=end >= len(data))


def fact_chunks(
    name: str, rows: Iterable[Sequence[Value]], arity: int | None
) -> Iterator[import_pb2.Facts]:
    remaining, done = iter(rows), 0
    while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
        for number, row in enumerate(chunk, done + 1):
            if isinstance(row, str | bytes) or not hasattr(row, "__len__") or hasattr(row, "keys"):
                raise TypeError(f"row {number} is not a tuple or a list of values")
            arity = len(row) if arity is None else arity
            if len(row) != arity:
                raise ValueError(f"row {number} has {len(row)} values, not {arity}")
        yield from _fitting(name, chunk, done)
        done += len(chunk)
    if done == 0:
        if arity is None:
            raise ValueError("there are no rows, so `arity` must be given")
        yield import_pb2.Facts(name=name, columns=[import_pb2.Column()] * arity)


def frame_rows(frame: pandas.DataFrame, missing: Value | None) -> Iterator[Sequence[Value]]:
    gaps = frame.isna().to_numpy()
    if missing is None and gaps.any():
        row, column = (int(places[0]) for places in gaps.nonzero())
        raise ValueError(
            f"row {frame.index[row]} has no value in the column {frame.columns[column]!r}; "
            "drop such rows, or give `missing` a term to stand for it"
        )
    rows: Iterator[Any] = frame.itertuples(index=False, name=None)
    if missing is None:
        return rows
    return (
        [missing if is_gap else value for value, is_gap in zip(row, its_gaps, strict=True)]
        for row, its_gaps in zip(rows, gaps, strict=True)
    )


def _fitting(name: str, rows: list[Sequence[Value]], before: int) -> Iterator[import_pb2.Facts]:
    columns = [_column(values, before) for values in zip(*rows, strict=True)]
    facts = import_pb2.Facts(name=name, columns=columns)
    parts = min(len(rows), facts.ByteSize() // _MESSAGE_BYTES + 1)
    if parts == 1:
        yield facts
        return
    size = -(-len(rows) // parts)
    for start in range(0, len(rows), size):
        yield from _fitting(name, rows[start : start + size], before + start)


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
