// Draws one page of a goal's answers, with the controls to turn, sort and download them.

import { Failure, type Place, type Row } from "./api";
import { byId, counted, figure, html, link, table } from "./dom";
import { showProof } from "./proof";
import { isNumber, nextOrder, type Order } from "./sorting";

export const PAGE = 100;

interface Page {
  goal: string;
  variables: string[];
  headings: string[];
  position: number;
  order: Order | undefined;
  /** Why the answers cannot be sorted, if they cannot. */
  unsortable?: string;
  count: number;
  rows: Row[];
  notes: string[];
  output?: string;
  warnings: Place[];
  fresh?: Set<Row>;
  turn: (position: number, order?: Order) => void;
  /** Gives all the answers as a file. */
  save: (asJson: boolean) => Promise<Blob>;
}

export function showFailure({ kind, message, diagnostics }: Failure, advice = ""): void {
  const hints = [...diagnostics.map(({ hint }) => hint), advice].flatMap((it) =>
    it ? [`\n${it}`] : [],
  );
  byId("answers").replaceChildren(html("pre", "bad", `${kind}: ${message}`, ...hints));
  byId("summary").textContent = "";
  for (const id of ["link", "csv", "jsonl", "previous", "next"]) byId(id).hidden = true;
}

export function render(page: Page): void {
  const { position, count, rows, variables } = page;
  const [place, end] = [byId("answers"), position + rows.length];
  const [isPaged, hasTable] = [rows.length < count, variables.length > 0 && count > 0];
  const output = page.output ? [html("pre", "", page.output)] : [];
  const warnings = page.warnings.map(({ message, hint }) =>
    html("pre", "warning", `warning: ${message}`, hint ? `\n${hint}` : ""),
  );
  place.replaceChildren(...warnings, ...output, hasTable ? grid(page) : verdict(page));
  const extent = isPaged
    ? `${figure(position + 1)}–${figure(end)} of ${figure(count)}`
    : counted(count, "answer");
  byId("summary").textContent = [extent, ...page.notes].join(" · ");
  byId("link").hidden = false;
  for (const format of ["csv", "jsonl"]) {
    byId(format).hidden = !hasTable;
    byId(format).onclick = () => save(page, format);
  }
  const turns = {
    previous: position > 0 && Math.max(position - PAGE, 0),
    next: end < count && end,
  };
  for (const [id, target] of Object.entries(turns)) {
    const button = byId<HTMLButtonElement>(id);
    button.hidden = !isPaged;
    button.disabled = target === false;
    button.onclick = () => {
      place.scrollTop = 0;
      page.turn(target || 0, page.order);
    };
  }
}

async function save(page: Page, format: string): Promise<void> {
  try {
    if (page.rows.some((it) => it.constraints.length))
      throw new Failure({
        kind: "domain_error",
        message: "no row can hold an answer's constraints",
      });
    const href = URL.createObjectURL(await page.save(format === "jsonl"));
    const name = page.goal.match(/^[a-z]\w*/)?.[0] ?? "answers";
    Object.assign(html("a", ""), { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    byId("summary").replaceChildren(html("span", "bad", Failure.of(error).message));
  }
}

function verdict({ goal, rows }: Page): HTMLElement {
  const truth = rows[0]?.truth ?? "false";
  return html(
    "p",
    `verdict ${truth}`,
    truth,
    link(truth === "false" ? "why not" : "why", () => showProof(goal, {})),
  );
}

function grid(page: Page): HTMLElement {
  const { goal, variables, rows, fresh } = page;
  const alignments = variables.map((_, at) =>
    variables.length > 1 && rows.every((row) => isNumber(row.values[at] ?? "")) ? "number" : "",
  );
  const lines = rows.map((row) => {
    const why = link("why", () => {
      for (const other of lines) other.classList.toggle("chosen", other === line);
      showProof(
        goal,
        Object.fromEntries(variables.map((name, at) => [name, row.values[at] ?? "_"])),
      );
    });
    const badges = [...row.constraints, ...(row.truth === "undefined" ? ["undefined"] : [])];
    const remark = html("td", "remark", ...badges.map((text) => html("span", "badge", text)), why);
    const cells = (row.shown ?? row.values).map((value, at) =>
      html("td", alignments[at] ?? "", html("span", "value", value)),
    );
    const line: HTMLElement = html(
      "tr",
      `${row.truth}${fresh?.has(row) ? " added" : ""}`,
      ...cells,
      remark,
    );
    return line;
  });
  const headings = alignments.map((alignment, at) => heading(page, at, alignment));
  return table([...headings, html("th", "")], lines);
}

function heading({ headings, order, unsortable, turn }: Page, column: number, alignment: string) {
  const own = order?.column === column ? order : undefined;
  const arrow = own ? (own.isDescending ? " ↓" : " ↑") : "";
  const cell = html(
    "th",
    `${alignment} sortable`,
    html("button", "quiet", `${headings[column]}${arrow}`),
  );
  cell.title = "Sort by this column";
  cell.addEventListener("click", () => {
    if (unsortable) byId("summary").textContent = unsortable;
    else turn(0, nextOrder(order, column));
  });
  if (own) cell.setAttribute("aria-sort", own.isDescending ? "descending" : "ascending");
  return cell;
}
