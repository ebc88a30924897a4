// Draws the dependency graph. Arrows point the way that an update travels.

import { graphlib, layout } from "@dagrejs/dagre";
import type { Overview } from "../api";
import { byId, html, svg } from "../dom";
import { advance, type Box, type Picture } from "./model";

const HEIGHT = 38;
const MAX_LABEL = 34;
/** A small picture grows no further than this. */
const MAX_SCALE = 1.15;

interface Point {
  x: number;
  y: number;
}

interface Plan {
  /** It is laid out again only when this changes, so that nothing moves as states do. */
  shape: string;
  width: number;
  height: number;
  boxes: Map<string, Point & { width: number }>;
  arrows: Map<string, Point[]>;
}

/** Returns a function that shows the latest graph. `toggle` opens or closes a predicate's group. */
export function startGraph(toggle: (predicate: string) => void): (overview: Overview) => void {
  const place = byId("graph");
  let picture: Picture = { boxes: new Map(), arrows: new Map(), isCut: false };
  let plan: Plan | undefined;
  let drawn = "";
  byId("zoom").addEventListener("click", () => {
    byId("zoom").textContent = place.classList.toggle("zoomed") ? "Fit" : "Zoom";
  });

  return (overview) => {
    picture = advance(picture, overview, performance.now());
    const state = JSON.stringify([
      [...picture.boxes],
      [...picture.arrows],
      place.offsetWidth,
      place.offsetHeight,
    ]);
    if (state === drawn) return;
    drawn = state;
    const hasGroups = [...picture.boxes.values()].some((box) => box.kind === "group");
    byId("graph-note").textContent = picture.isCut
      ? "only the largest groups are shown"
      : hasGroups
        ? "click a group to see its tables"
        : "";
    if (!picture.boxes.size) {
      place.replaceChildren(
        html(
          "p",
          "hint",
          "Tables appear here once a goal has called a recursive or tabled predicate.",
        ),
      );
      return;
    }
    const shape = JSON.stringify([
      [...picture.boxes.keys()].sort(),
      [...picture.arrows.keys()].sort(),
    ]);
    const fit = ({ width, height }: Plan) =>
      Math.min((place.offsetWidth - 4) / width, (place.offsetHeight - 4) / height, MAX_SCALE);
    if (plan?.shape !== shape) {
      const [across, down] = [arrange(picture, shape, "LR"), arrange(picture, shape, "TB")];
      plan = fit(down) > fit(across) * 1.2 ? down : across;
    }
    place.replaceChildren(draw(picture, plan, toggle));
  };
}

function arrange({ boxes, arrows }: Picture, shape: string, rankdir: "LR" | "TB"): Plan {
  const graph = new graphlib.Graph().setGraph({
    rankdir,
    nodesep: 10,
    edgesep: 8,
    ranksep: 42,
    marginx: 14,
    marginy: 10,
  });
  for (const box of boxes.values()) {
    // A group has room for its count of invalid tables, before it has any.
    const detail = box.kind === "group" ? 100 + 16 * `${box.tables}`.length : 90;
    graph.setNode(box.id, {
      width: Math.max(shortened(box.label).length * 7.4 + 20, detail),
      height: HEIGHT,
    });
  }
  for (const { from, to } of arrows.values()) graph.setEdge(from, to, {});
  layout(graph);
  return {
    shape,
    width: graph.graph().width,
    height: graph.graph().height,
    boxes: new Map([...boxes.keys()].map((id) => [id, graph.node(id)])),
    arrows: new Map([...arrows].map(([id, { from, to }]) => [id, graph.edge(from, to).points])),
  };
}

function draw(
  { boxes, arrows }: Picture,
  plan: Plan,
  toggle: (predicate: string) => void,
): SVGElement {
  const tip = svg(
    "marker",
    {
      id: "tip",
      viewBox: "0 0 8 8",
      refX: 8,
      refY: 4,
      markerWidth: 7,
      markerHeight: 7,
      orient: "auto",
    },
    svg("path", { d: "M0 0L8 4L0 8z" }),
  );
  const lines = [...arrows].map(([id, { isDropped }]) =>
    svg("path", {
      class: isDropped ? "edge dropped" : "edge",
      d: curve(plan.arrows.get(id) ?? []),
      "marker-end": "url(#tip)",
    }),
  );
  const nodes = [...plan.boxes].flatMap(([id, { x, y, width }]) => {
    const box = boxes.get(id);
    if (!box) return [];
    const node = drawBox(box, width);
    node.setAttribute("transform", `translate(${x - width / 2} ${y - HEIGHT / 2})`);
    if (box.kind !== "clauses") {
      node.setAttribute("role", "button");
      node.setAttribute("tabindex", "0");
      node.addEventListener("click", () => toggle(box.predicate));
      node.addEventListener("keydown", ({ key }) => key === "Enter" && toggle(box.predicate));
    }
    return [node];
  });
  const { width, height } = plan;
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, width: width * MAX_SCALE, height: height * MAX_SCALE },
    tip,
    ...lines,
    ...nodes,
  );
}

function drawBox(box: Box, width: number): SVGElement {
  const frame = { width, height: HEIGHT, rx: box.kind === "clauses" ? 2 : 8 };
  const isGroup = box.kind === "group";
  const share = Math.max(((width - 16) * box.invalid_tables) / box.tables, 2);
  return svg(
    "g",
    { class: `node ${box.kind} ${box.state}` },
    svg("title", {}, box.label),
    isGroup ? svg("rect", { ...frame, x: 3, y: 3 }) : "",
    svg("rect", frame),
    isGroup && box.invalid_tables
      ? svg("rect", { class: "share", x: 8, y: HEIGHT - 3, width: share, height: 3 })
      : "",
    svg("text", { x: width / 2, y: 16 }, shortened(box.label)),
    svg("text", { class: "detail", x: width / 2, y: 30 }, box.detail),
  );
}

/** Through the first and last points, bending towards those between. */
function curve(points: Point[]): string {
  const steps = points.map(({ x, y }, at) => {
    const next = points[at + 1];
    if (at === 0 || !next) return `${at === 0 ? "M" : "L"}${x} ${y}`;
    const share = at + 2 === points.length ? 0.9 : 0.5;
    return `Q${x} ${y} ${x + (next.x - x) * share} ${y + (next.y - y) * share}`;
  });
  return steps.join("");
}

function shortened(label: string): string {
  return label.length > MAX_LABEL ? `${label.slice(0, MAX_LABEL - 1)}…` : label;
}
