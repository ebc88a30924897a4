// The server's routes for this page. Terms arrive as Prolog text, so big integers stay exact.

import { byId } from "./dom";

export interface Place {
  line: number;
  column: number;
  length?: number;
  message: string;
  hint?: string;
  severity?: "warning" | "error";
}

export interface Row {
  truth: "true" | "undefined";
  values: string[];
  /** The values with their IRIs shortened, if the server has prefixes. */
  shown?: string[];
  constraints: string[];
}

export interface Opened {
  /** Null if there is no table of answers. */
  cursor: string | null;
  variables: string[];
  count: number;
  rows: Row[];
  revision: number;
  elapsed_ms: number;
  tables_evaluated: number;
  output: string;
  warnings: Place[];
}

export interface Change {
  variables: string[];
  /** The answers so far no longer count. */
  reset: boolean;
  /** No more of this change follows. */
  last: boolean;
  added: Row[];
  removed: Row[];
  /** About the goal, with the first change. */
  warnings: Place[];
  revision: number;
}

export interface ProofStep {
  goal: string;
  truth: "true" | "undefined" | "false";
  note: string;
  children: number[];
  /** Its children are those of another step. */
  is_repeat: boolean;
}

export interface Proof {
  steps: ProofStep[];
  roots: number[];
  note: string;
}

export interface Predicate {
  indicator: string;
  name: string;
  arity: number;
  /** The name as a goal has it, in quotes if it needs them. */
  atom: string;
  facts: number;
  rules: number;
  tables: number;
  /** Empty unless it was declared or imported. A column may have an empty name. */
  columns: string[];
}

export interface Source {
  name: string;
  /** Differs whenever the text does. */
  digest: string;
}

export interface PlanLine {
  part: "plan" | "profile";
  depth: number;
  kind: string;
  text: string;
  evaluator?: string;
  method?: string;
  file?: string;
  line?: number;
  estimated_rows?: number;
  rows?: number;
  rounds?: number;
  milliseconds?: number;
}

export interface Plan {
  lines: PlanLine[];
  truncated: boolean;
  /** Null without a profile. */
  run: { answers: number; milliseconds: number } | null;
}

export interface Imported {
  indicator: string;
  rows: number;
  choices: string[];
  columns: string[];
  warnings: string[];
}

export interface GraphNode {
  kind: "clauses" | "group" | "table";
  predicate: string;
  goal: string;
  tables: number;
  invalid_tables: number;
  answers: number;
  evaluations: number;
}

export interface Overview {
  revision: number;
  max_request_bytes: number;
  sources: string[];
  predicates: Predicate[];
  nodes: GraphNode[];
  /** What is read, and then what reads it. */
  edges: [number, number][];
}

interface Routes {
  check: [{ text: string }, { diagnostics: Place[] }];
  source: [{ name: string }, { text: string | null; digest: string }];
  load: [
    Source & { text: string },
    { revision: number; digest: string; clauses: number; output: string; diagnostics: Place[] },
  ];
  open: [{ goal: string; size: number; read_only: boolean }, Opened];
  page: [{ cursor: string; position: number; size: number }, { rows: Row[] }];
  close: [{ cursor: string }, object];
  explain: [{ goal: string; bindings: Record<string, string> }, Proof];
  plan: [{ goal: string; profile: boolean }, Plan];
  overview: [{ expanded: [string, number][] }, Overview];
}

interface Refusal {
  kind: string;
  message: string;
  diagnostics?: Place[];
}

export class Failure extends Error {
  readonly kind: string;
  readonly diagnostics: Place[];

  constructor({ kind, message, diagnostics }: Refusal) {
    super(message);
    this.kind = kind;
    this.diagnostics = diagnostics ?? [];
  }

  static of(error: unknown): Failure {
    if (error instanceof Failure) return error;
    if (error instanceof DOMException && error.name === "AbortError")
      return new Failure({ kind: "cancelled", message: "the goal was stopped" });
    return new Failure({ kind: "unavailable", message: "cannot reach the server" });
  }
}

// No cookie holds the token, so no other site can have the browser send it.
const TOKEN = "entail.token";
let signingIn: Promise<void> | undefined;

function signIn(reason: string): Promise<void> {
  signingIn ??= new Promise((resolve) => {
    const dialog = byId<HTMLDialogElement>("sign-in");
    const input = byId<HTMLInputElement>("token");
    byId("sign-in-reason").textContent = sessionStorage.getItem(TOKEN)
      ? `Refused: ${reason}.`
      : "It is kept until this tab is closed.";
    dialog.onclose = () => {
      sessionStorage.setItem(TOKEN, input.checkValidity() ? input.value.trim() : "");
      input.value = "";
      signingIn = undefined;
      resolve();
    };
    dialog.showModal();
  });
  return signingIn;
}

async function post(route: string, request: object, signal?: AbortSignal): Promise<Response> {
  const isFile = request instanceof Blob;
  for (;;) {
    const token = sessionStorage.getItem(TOKEN);
    const response = await fetch(`console/api/${route}`, {
      method: "POST",
      headers: {
        "content-type": isFile ? "application/octet-stream" : "application/json",
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: isFile ? request : JSON.stringify(request),
      // A cursor is also closed as the page is left.
      keepalive: route === "close",
      signal: signal ?? null,
    });
    if (response.ok) return response;
    const { error } = (await response.json()) as { error: Refusal };
    if (response.status !== 401) throw new Failure(error);
    if (token === sessionStorage.getItem(TOKEN)) await signIn(error.message);
  }
}

export async function call<Route extends keyof Routes>(
  route: Route,
  request: Routes[Route][0],
  signal?: AbortSignal,
): Promise<Routes[Route][1]> {
  return (await post(route, request, signal)).json();
}

export async function download(cursor: string, headings: string[], asJson: boolean): Promise<Blob> {
  return (await post("download", { cursor, headings, as_json: asJson })).blob();
}

/** The options are `predicate`, `replace`, `missing` and `sheet`. */
export async function importFile(file: File, options: Record<string, string>): Promise<Imported> {
  return (
    await post(`import?${new URLSearchParams({ file: file.name, ...options })}`, file)
  ).json();
}

/** The current answers as the first change, and then each change to them, a page at a time. */
export async function* watch(goal: string, signal: AbortSignal): AsyncGenerator<Change> {
  const { body } = await post("watch", { goal }, signal);
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      const message = JSON.parse(line) as Change | { error: Refusal };
      if ("error" in message) throw new Failure(message.error);
      yield message;
    }
  }
  throw new Failure({ kind: "unavailable", message: "the server ended the watch" });
}
