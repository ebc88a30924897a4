"""Plans: how a goal is evaluated, and what a run of it took."""

from __future__ import annotations

from dataclasses import dataclass

from ._errors import Diagnostic, warnings_of
from .v1 import plan_pb2

_KINDS = {
    number: name.removeprefix("PLAN_NODE_KIND_").lower()
    for name, number in plan_pb2.PlanNodeKind.items()
}
_EVALUATORS = {
    number: name.removeprefix("EVALUATOR_").lower()
    for name, number in plan_pb2.Evaluator.items()
    if number
}


@dataclass(frozen=True)
class PlanNode:
    """A line of an outline. It belongs to the nearest node before it that is less deep."""

    depth: int
    #: goal, predicate, unfolded, rule, join or step.
    kind: str
    text: str
    #: How it is evaluated or read, for people.
    method: str
    #: datalog, slg or prolog, for the goal and for a predicate.
    evaluator: str | None
    file: str | None
    line: int | None
    estimated_rows: float | None
    #: These three are set only in a profile.
    rows: int | None
    rounds: int | None
    seconds: float | None

    def __str__(self) -> str:
        notes = [
            self.evaluator,
            self.file and f"{self.file}:{self.line}",
            self.method,
            None if self.estimated_rows is None else f"rows~{max(self.estimated_rows, 1):.0f}",
            None if self.seconds is None else f"time={self.seconds * 1000:.3f}ms",
            None if self.rows is None else f"rows={self.rows}",
            None if self.rounds is None else f"rounds={self.rounds}",
        ]
        note = ", ".join(filter(None, notes))
        return f"{'  ' * self.depth}{self.kind} {self.text}{note and f'  % {note}'}"


@dataclass(frozen=True)
class Profile:
    """One run of a goal."""

    nodes: list[PlanNode]
    answers: int
    seconds: float

    def __str__(self) -> str:
        heading = f"profile  % answers={self.answers}, time={self.seconds * 1000:.3f}ms"
        return "\n".join([heading, *map(str, self.nodes)])


@dataclass(frozen=True)
class Plan:
    """The goal, and each way in which it calls a predicate. `print` shows them."""

    revision: int
    nodes: list[PlanNode]
    #: The steps that SLG gets for a table before the Datalog evaluator takes it over.
    trial_steps: int
    #: Nodes were left out for size.
    truncated: bool
    profile: Profile | None
    #: What is probably a mistake in the updates of `what_if`.
    warnings: tuple[Diagnostic, ...] = ()

    def __str__(self) -> str:
        rest = "% the rest is left out" if self.truncated else None
        return "\n".join(map(str, filter(None, [*self.nodes, self.profile, rest])))


def plan(wire: plan_pb2.PlanResponse) -> Plan:
    profile = None
    if wire.HasField("profile"):
        run = wire.profile
        profile = Profile([*map(_node, run.nodes)], run.answers, run.elapsed.ToNanoseconds() / 1e9)
    nodes, warnings = [*map(_node, wire.nodes)], warnings_of(wire.messages)
    return Plan(wire.revision, nodes, wire.trial_steps, wire.truncated, profile, warnings)


def _node(wire: plan_pb2.PlanNode) -> PlanNode:
    return PlanNode(
        wire.depth,
        _KINDS.get(wire.kind, "unknown"),
        wire.text,
        wire.method,
        _EVALUATORS.get(wire.evaluator),
        wire.file or None,
        wire.line or None,
        wire.estimated_rows if wire.HasField("estimated_rows") else None,
        wire.rows if wire.HasField("rows") else None,
        wire.rounds if wire.HasField("rounds") else None,
        wire.time.ToNanoseconds() / 1e9 if wire.HasField("time") else None,
    )
