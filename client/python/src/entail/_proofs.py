"""Proofs: why a goal has its answers, or none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ._answers import Truth, truth
from ._codec import decode
from ._errors import Diagnostic, warnings_of
from ._terms import Term, text
from .v1 import explain_pb2

# A deeper node is not indented further.
_MAX_INDENT = 40
_REASONS = {
    number: name.removeprefix("REASON_").lower() for name, number in explain_pb2.Reason.items()
}


@dataclass(frozen=True)
class Rule:
    """A rule of the program. One that was asserted has no file or line."""

    clause: Term
    file: str | None
    line: int | None


@dataclass(eq=False)
class ProofNode:
    """A goal, and the reason for its truth value."""

    goal: Term
    truth: Truth
    #: fact, rule, parts, negation, builtin, unproved, table, repeated, loop or omitted.
    reason: str
    rule: Rule | None
    children: list[ProofNode] = field(default_factory=list, repr=False)
    #: For repeated and loop, the node that explains this one.
    same_as: ProofNode | None = field(default=None, repr=False)

    def __str__(self) -> str:
        place = f" at {self.rule.file}:{self.rule.line}" if self.rule and self.rule.file else ""
        return f"{text(self.goal)}  % {'' if self.truth else f'{self.truth}, '}{self.reason}{place}"


@dataclass(frozen=True, eq=False)
class Proof:
    """A tree for each answer, or a single false one. `print` shows them."""

    revision: int
    roots: list[ProofNode]
    #: The goal may have more answers than there are roots.
    more_answers: bool
    #: What is probably a mistake in the updates of `what_if`.
    warnings: tuple[Diagnostic, ...] = ()

    def walk(self) -> Iterator[tuple[ProofNode, int]]:
        """The nodes of all trees, depth first, each with its depth from 0."""
        pending = [(root, 0) for root in reversed(self.roots)]
        while pending:
            node, depth = pending.pop()
            yield node, depth
            pending.extend((child, depth + 1) for child in reversed(node.children))

    def __str__(self) -> str:
        return "\n".join(f"{'  ' * min(depth, _MAX_INDENT)}{node}" for node, depth in self.walk())


def proof(wire: explain_pb2.ExplainResponse) -> Proof:
    rules = [Rule(decode(it.clause), it.file or None, it.line or None) for it in wire.rules]
    nodes = [
        ProofNode(
            decode(it.goal),
            truth(it.truth) if it.HasField("truth") else Truth.FALSE,
            _REASONS.get(it.reason, "omitted"),
            rules[it.rule] if it.HasField("rule") else None,
        )
        for it in wire.nodes
    ]
    for node, it in zip(nodes, wire.nodes, strict=True):
        node.children = [nodes[child] for child in it.children]
        node.same_as = nodes[it.same_as] if it.HasField("same_as") else None
    roots = [nodes[root] for root in wire.roots]
    return Proof(wire.revision, roots, wire.more_answers, warnings_of(wire.messages))
