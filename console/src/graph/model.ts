// The dependency graph as it is drawn: the server's, and what the last one adds to it.
//
// A table forgets what it read once that changes. The picture keeps those edges until the table is
// repaired, since they show why it is invalid.

import type { GraphNode, Overview } from "../api";
import { counted, figure } from "../dom";

const REPAIRED_MILLISECONDS = 4000;
/** More would take seconds to lay out, and could not be read. */
const MAX_NODES = 150;
const MAX_EDGES = 400;

export interface Box extends GraphNode {
  id: string;
  label: string;
  detail: string;
  state: "clauses" | "valid" | "invalid" | "repaired";
  repairedAt: number;
}

export interface Arrow {
  from: string;
  to: string;
  isDropped: boolean;
}

export interface Picture {
  boxes: Map<string, Box>;
  arrows: Map<string, Arrow>;
  isCut: boolean;
}

export function advance(
  before: Picture,
  { nodes, edges, predicates }: Overview,
  now: number,
): Picture {
  const clauses = new Map(
    predicates.map((it) => [
      it.indicator,
      it.rules ? counted(it.facts + it.rules, "clause") : counted(it.facts, "fact"),
    ]),
  );
  const expanded = new Set(
    nodes.filter((node) => node.kind === "table").map((node) => node.predicate),
  );
  const all = nodes.map((node): Box => {
    const label = node.goal || node.predicate;
    const id = `${node.kind} ${label}`;
    const old = before.boxes.get(id);
    const wasRepaired =
      old && old.tables <= node.tables && node.invalid_tables < old.invalid_tables;
    const wasComputedAgain =
      old && old.tables === node.tables && old.evaluations < node.evaluations;
    const repairedAt =
      wasRepaired || wasComputedAgain ? now : (old?.repairedAt ?? Number.NEGATIVE_INFINITY);
    if (node.kind === "clauses")
      return { ...node, id, label, repairedAt, state: "clauses", detail: clauses.get(label) ?? "" };
    const settled = now - repairedAt < REPAIRED_MILLISECONDS ? "repaired" : "valid";
    const detail = describe(node, expanded.has(node.predicate));
    return {
      ...node,
      id,
      label,
      repairedAt,
      detail,
      state: node.invalid_tables ? "invalid" : settled,
    };
  });

  const kept =
    all.length > MAX_NODES
      ? all.toSorted((a, b) => weight(b) - weight(a)).slice(0, MAX_NODES)
      : all;
  const boxes = new Map(kept.map((box) => [box.id, box]));
  const arrows = new Map<string, Arrow>();
  const add = (arrow: Arrow) => {
    const isDrawable = boxes.has(arrow.from) && boxes.has(arrow.to) && arrow.from !== arrow.to;
    if (isDrawable && arrows.size < MAX_EDGES) arrows.set(`${arrow.from}\n${arrow.to}`, arrow);
  };
  for (const arrow of before.arrows.values()) {
    if (boxes.get(arrow.to)?.state !== "invalid") continue;
    const source = before.boxes.get(arrow.from);
    if (source?.kind === "clauses" && !boxes.has(source.id)) {
      boxes.set(source.id, { ...source, detail: clauses.get(source.predicate) ?? "" });
    }
    add({ ...arrow, isDropped: true });
  }
  for (const [from, to] of edges)
    add({ from: all[from]?.id ?? "", to: all[to]?.id ?? "", isDropped: false });
  return { boxes, arrows, isCut: kept.length < all.length || arrows.size === MAX_EDGES };
}

function weight(box: Box): number {
  return box.kind === "group" ? box.tables : 2;
}

function describe(
  { kind, tables, invalid_tables, answers }: GraphNode,
  isRemainder: boolean,
): string {
  if (kind === "table") return invalid_tables ? "invalid" : counted(answers, "answer");
  const size = counted(tables, isRemainder ? "more table" : "table");
  return invalid_tables ? `${size}, ${figure(invalid_tables)} invalid` : size;
}
