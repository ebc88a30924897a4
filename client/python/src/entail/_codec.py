"""Terms to and from the wire. Neither direction recurses further than protobuf itself allows."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from google.protobuf.duration_pb2 import Duration

from ._terms import Compound, String, Term, Value, Variable, digits
from .v1 import term_pb2

# Deeper subterms are sent flat.
_MAX_DEPTH = 24
# As many as the server takes.
_MAX_FLAT_NODES = 1 << 24
INT64 = range(-(2**63), 2**63)


def encode(value: Value, depth: int = 0) -> term_pb2.Term:
    parts = _parts(value)
    if parts is None:
        return _encode_leaf(value)
    if depth >= _MAX_DEPTH:
        return _encode_flat(value)
    encoded = [encode(part, depth + 1) for part in parts]
    if isinstance(value, Compound):
        return term_pb2.Term(compound=term_pb2.Compound(functor=value.name, arguments=encoded))
    return term_pb2.Term(list=term_pb2.List(items=encoded))


def encode_parameters(parameters: Mapping[str, Value]) -> dict[str, term_pb2.Term]:
    encoded = {}
    for name, value in parameters.items():
        if name[:1].islower():
            raise TypeError(f"{name!r} is neither an option nor the name of a Prolog variable")
        encoded[name] = encode(value)
    return encoded


def duration(seconds: float | None) -> Duration | None:
    if seconds is None:
        return None
    whole, nanos = divmod(round(min(seconds, 1e10) * 1e9), 10**9)
    return Duration(seconds=whole, nanos=nanos)


def decode(term: term_pb2.Term) -> Term:
    match term.WhichOneof("kind"):
        case "atom":
            return term.atom
        case "integer":
            return term.integer
        case "float":
            return term.float
        case "compound":
            return Compound(term.compound.functor, *map(decode, term.compound.arguments))
        case "list":
            return [decode(item) for item in term.list.items]
        case "string":
            return String(term.string)
        case "variable":
            return Variable(term.variable)
        case "big_integer":
            return int(Decimal(term.big_integer))
        case "flat":
            return _decode_flat(term.flat)
    raise ValueError("the server sent a kind of term that this client does not know")


def _parts(value: Value) -> Sequence[Value] | None:
    if isinstance(value, Compound):
        return value.args
    is_list = isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)
    return value if is_list and isinstance(value, Sequence) else None


def _encode_leaf(value: object) -> term_pb2.Term:
    match value:
        case str():
            return term_pb2.Term(atom=value)
        case bool():
            return term_pb2.Term(atom=str(value).lower())
        case numbers.Integral() if int(value) in INT64:
            return term_pb2.Term(integer=int(value))
        case numbers.Integral():
            return term_pb2.Term(big_integer=digits(int(value)))
        case numbers.Real() if not isinstance(value, numbers.Rational):
            return term_pb2.Term(float=float(value))
        case String():
            return term_pb2.Term(string=value.text)
        case Variable():
            return term_pb2.Term(variable=value.number)
        case date():
            return term_pb2.Term(atom=value.isoformat())
    if getattr(value, "dtype", None) == "bool" and getattr(value, "ndim", None) == 0:
        return _encode_leaf(bool(value))
    raise TypeError(f"a value of type {type(value).__name__} is not a Prolog term")


def _encode_flat(root: Value) -> term_pb2.Term:
    backwards: list[term_pb2.FlatNode] = []
    pending = [root]
    inside: list[tuple[int, int]] = []
    open_ids: set[int] = set()
    while pending:
        while inside and inside[-1][1] >= len(pending):
            open_ids.remove(inside.pop()[0])
        value = pending.pop()
        parts = _parts(value)
        if parts is None:
            backwards.append(term_pb2.FlatNode(term=_encode_leaf(value)))
            continue
        if id(value) in open_ids or len(backwards) + len(pending) > _MAX_FLAT_NODES:
            raise ValueError("a term contains itself, or has over 16,777,216 subterms")
        inside.append((id(value), len(pending)))
        open_ids.add(id(value))
        if isinstance(value, Compound):
            functor = term_pb2.Functor(name=value.name, arity=len(parts))
            backwards.append(term_pb2.FlatNode(compound=functor))
        else:
            backwards.append(term_pb2.FlatNode(list=len(parts)))
        pending.extend(parts)
    return term_pb2.Term(flat=term_pb2.FlatTerm(nodes=reversed(backwards)))


def _decode_flat(flat: term_pb2.FlatTerm) -> Term:
    stack: list[Term] = []
    for node in flat.nodes:
        kind = node.WhichOneof("kind")
        if kind == "term":
            stack.append(decode(node.term))
            continue
        start = len(stack) - (node.list if kind == "list" else node.compound.arity)
        parts = stack[start:]
        stack[start:] = [parts if kind == "list" else Compound(node.compound.name, *parts)]
    return stack[0]
