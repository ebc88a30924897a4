"""Data frames to and from relations. pandas is optional, so it is imported only where needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ._answers import Answer
from ._codec import INT64, decode, encode
from ._predicates import Column, Predicate
from ._terms import Term, Value

if TYPE_CHECKING:
    import pandas

_BOOLEANS = ("true", "false")
# What stands for the values of a column that has none to go by.
_KINDS_OF_TYPES: dict[str, type] = {"atom": str, "integer": int, "float": float, "boolean": bool}


def column_names(frame: pandas.DataFrame) -> list[str]:
    """A name for each column, which is empty where the label only numbers the column."""
    labels: list[object] = list(frame.columns)
    if all(map(_is_integer, labels)):
        return [""] * len(labels)
    return [
        "" if _is_integer(label) and label == position else _name(label)
        for position, label in enumerate(labels)
    ]


def frame_rows(frame: pandas.DataFrame, missing: Value | None) -> Iterator[Sequence[Value]]:
    if len(frame) and not len(frame.columns):
        raise ValueError("the frame has rows but no columns; `reset_index()` makes its index one")
    gaps = frame.isna().to_numpy()
    if missing is None and gaps.any():
        row, column = (int(places[0]) for places in gaps.nonzero())
        raise ValueError(
            f"row {frame.index[row]} has no value in the column {frame.columns[column]!r}; "
            'drop such rows, or give `missing` a term to stand for it, such as "null"'
        )
    rows: Iterator[Any] = frame.itertuples(index=False, name=None)
    if missing is None:
        return rows
    return (
        [missing if is_gap else value for value, is_gap in zip(row, its_gaps, strict=True)]
        for row, its_gaps in zip(rows, gaps, strict=True)
    )


def relation_frame(
    relation: Predicate, answers: Sequence[Answer], variables: Sequence[str], missing: Value | None
) -> pandas.DataFrame:
    """`variables` has the variable of the answers for each argument of the relation."""
    import pandas

    columns = relation.columns or [Column(None, ("any",))] * relation.arity
    # As the server would send it: `True` is "true", and a tuple is a list.
    gap = None if missing is None else decode(encode(missing))
    series = {}
    for position, (column, variable) in enumerate(zip(columns, variables, strict=True)):
        is_text = relation.declared and "atom" in column.types
        values = _python_values([answer[variable] for answer in answers], gap, is_text)
        series[column.name or position] = pandas.Series(values, dtype=_dtype(values, column))
    return pandas.DataFrame(series)


def _is_integer(label: object) -> bool:
    return isinstance(label, Integral) and not isinstance(label, bool)


def _name(label: Any) -> str:
    import pandas

    if isinstance(label, tuple):
        return "_".join(filter(None, map(_name, label)))
    if pandas.isna(label):
        return ""
    return label.isoformat() if isinstance(label, date) else str(label)


def _python_values(terms: list[Term], gap: Term | None, is_text: bool) -> list[Term | None]:
    """One column, with `None` for its gaps, and `bool` if it has only `true` and `false`."""
    values: list[Term | None]
    if gap is not None:
        # 0 equals 0.0 in Python, but they are different terms.
        values = [None if type(it) is type(gap) and it == gap else it for it in terms]
    else:
        # An import of CSV leaves '' for an empty cell, but among texts that is a text too.
        is_text = is_text or any(
            isinstance(it, str) and it not in ("", "null", *_BOOLEANS) for it in terms
        )
        gaps = ("null",) if is_text else ("null", "")
        values = [None if it in gaps else it for it in terms]
    if not is_text and all(it is None or it in _BOOLEANS for it in values):
        return [None if it is None else it == "true" for it in values]
    return values


def _dtype(values: list[Any], column: Column) -> Any:
    """The values decide, since an import's types do not bind the facts that are added later."""
    import pandas

    present = [it for it in values if it is not None]
    has_gaps = len(present) < len(values)
    kinds = set(map(type, present)) or {
        _KINDS_OF_TYPES.get(it, object) for it in column.types if it != "missing"
    }
    if kinds == {int} and all(it in INT64 for it in present):
        return "Int64" if has_gaps else "int64"
    if kinds == {bool}:
        return "boolean" if has_gaps else "bool"
    if kinds == {float}:
        return "float64"
    if kinds == {str}:
        # `object` before pandas 3, and `str` since.
        return pandas.Series([""]).dtype
    # pandas would turn the integers of a mixed column into floats.
    return object
