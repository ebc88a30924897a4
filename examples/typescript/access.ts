// Checks, writes and watches over HTTP, against a server with the rules and facts of ../access.
// It needs no package. Run it with `node access.ts` on Node 22.18 or later, or with `npx tsx access.ts`.

const server = process.env.ENTAIL_SERVER ?? "http://127.0.0.1:7471";
const token = process.env.ENTAIL_TOKEN;

interface Change {
  /** The answers so far no longer count. */
  reset: boolean;
  changes: { change: "added" | "removed"; truth: string; bindings: Record<string, unknown> }[];
}

async function post(route: string, request: object): Promise<Response> {
  const response = await fetch(`${server}/v1/${route}`, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(request),
  });
  if (!response.ok) throw new Error(`${response.status}: ${await response.text()}`);
  return response;
}

/** A value that is undefined or null is an error, and never a yes. */
async function can(User: string | undefined, Item: string, revision?: number): Promise<boolean> {
  const request = { goal: "can(User, read, Item)", each: [{ User, Item }], min_revision: revision };
  const { results } = await (await post("check", request)).json();
  return results[0].holds;
}

/** Returns the revision of the commit. With `strict`, a missing value is an error here too. */
async function leave(Member: string, Group: string): Promise<number> {
  const updates = [{ retract: "joined(Member, Group)", parameters: { Member, Group } }];
  const { revision } = await (await post("update", { updates, strict: true })).json();
  return revision;
}

/** The answers as the first change, and then each change to them. */
async function* watch(goal: string, parameters: object): AsyncGenerator<Change> {
  const { body } = await post("watch", { goal, parameters });
  let unfinished = "";
  for await (const text of body?.pipeThrough(new TextDecoderStream()) ?? []) {
    const events = (unfinished + text).split("\n\n");
    unfinished = events.pop() ?? "";
    for (const event of events) {
      const line = event.split("\n").find((it) => it.startsWith("data: ")) ?? "";
      const data = JSON.parse(line.slice("data: ".length));
      if (data.error) throw new Error(data.error.message);
      yield data;
    }
  }
  throw new Error("the server ended the watch");
}

async function main(): Promise<void> {
  console.log("ann may read keys:", await can("ann", "keys"));
  await can(undefined, "keys").catch(() => console.log("a check without a user is refused"));

  for await (const { reset, changes } of watch("can(User, read, Item)", { Item: "keys" })) {
    if (reset) {
      console.log(
        "readers:",
        changes
          .map((it) => it.bindings.User)
          .sort()
          .join(" "),
      );
      const revision = await leave("ann", "backend");
      console.log("ann may read keys:", await can("ann", "keys", revision));
    } else if (changes.length) {
      for (const { change, bindings } of changes) console.log(change, bindings.User);
      break;
    }
  }
}

main();
