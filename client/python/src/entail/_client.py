"""The asyncio client. The blocking one runs these same methods."""

from __future__ import annotations

import copy
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ._answers import Answer, Answers
from ._channels import AsyncChannel, Channel
from ._checks import Checks, check_rows, checks, must_be_awaited
from ._codec import duration, encode_parameters
from ._cursor import AsyncCursor
from ._errors import warnings_of
from ._frames import column_names, frame_rows, relation_frame
from ._plans import Plan, plan
from ._predicates import Predicate, find_relation, predicate
from ._proofs import Proof, proof
from ._servers import Consistency, Servers
from ._terms import Value
from ._terms import text as term_text
from ._updates import Commit, Updates, commit
from ._uploads import fact_chunks, text_chunks
from ._watch import AsyncWatch
from .v1 import (
    check_pb2,
    explain_pb2,
    import_pb2,
    plan_pb2,
    query_pb2,
    service_pb2,
    source_pb2,
    update_pb2,
    watch_pb2,
)

if TYPE_CHECKING:
    import pandas

_DEFAULT_ADDRESS = "http://127.0.0.1:7471"


class AsyncClient:
    """A connection to a server, or to several that share a database. It connects when it has to.

    Keyword arguments that start with a capital bind the goal's variables of those names. They are
    never read as text. Times are in seconds. Cancelling a call stops its evaluation on the server.
    """

    _channel_type: type[Channel] = AsyncChannel

    def __init__(
        self,
        address: str | Sequence[str] | None = None,
        *,
        token: str | None = None,
        tls_ca: str | os.PathLike[str] | None = None,
    ) -> None:
        """The defaults are those of the command line: ENTAIL_SERVER, ENTAIL_TOKEN_FILE or
        ENTAIL_TOKEN, and ENTAIL_TLS_CA. `tls_ca` is a PEM file to trust instead of gRPC's roots.
        """
        if address is None:
            address = os.environ.get("ENTAIL_SERVER", _DEFAULT_ADDRESS)
        urls = address.split(",") if isinstance(address, str) else address
        if not urls:
            raise ValueError("no address is given")
        if any("@" in url or "password=" in url for url in urls):
            # Any other error would quote it.
            raise ValueError("a URL with a user or password is not an address of Entail's")
        if token is None and (file := os.environ.get("ENTAIL_TOKEN_FILE")):
            token = Path(file).read_text("utf-8-sig")
        token = os.environ.get("ENTAIL_TOKEN") if token is None else token
        tls_ca = tls_ca or os.environ.get("ENTAIL_TLS_CA")
        settings = token and token.strip(), Path(tls_ca).read_bytes() if tls_ca else None
        channels = [self._channel_type(url.strip(), *settings, len(urls) == 1) for url in urls]
        self._servers = Servers(channels)
        self._consistency: Consistency = "read_your_writes"

    def with_consistency(self, consistency: Consistency) -> Self:
        """A client on the same connections, whose reads have this consistency."""
        known = ("read_your_writes", "latest", "local")
        if not isinstance(consistency, int) and consistency not in known:
            raise ValueError(f"a consistency is a revision or one of {known}, not {consistency!r}")
        other = copy.copy(self)
        other._consistency = consistency
        return other

    async def query(
        self,
        goal: str,
        /,
        *,
        limit: int | None = None,
        timeout: float | None = None,
        what_if: Updates | None = None,
        writable: bool = False,
        residual: bool = False,
        **parameters: Value,
    ) -> Answers:
        """All the answers of a goal. It may assert and retract only if it is `writable`."""
        query = _query(goal, parameters, limit, timeout, what_if)
        query.writable, query.residual = writable, residual

        async def call(channel: Channel) -> Answers:
            request = service_pb2.StreamQueryRequest(query=query)
            stream = channel.stream("StreamQuery", request, service_pb2.StreamQueryResponse)
            response = await stream.next()
            summary, wire = response.page.summary, list(response.page.answers)
            while not response.page.last:
                response = await stream.next()
                wire.extend(response.page.answers)
            variables = tuple(summary.variables)
            return Answers(
                [Answer(variables, each) for each in wire],
                variables,
                self._servers.saw(response.revision),
                summary.limit_reached,
                summary.tables_evaluated,
                summary.messages.output,
                warnings_of(summary.messages),
            )

        return await self._servers.ask(query, self._consistency, call)

    @must_be_awaited
    async def check(
        self,
        goal: str,
        /,
        *,
        timeout: float | None = None,
        what_if: Updates | None = None,
        min_revision: int | None = None,
        **parameters: Value,
    ) -> bool:
        """Whether a goal is true, and not false or undefined.

        Each of its variables must be given a value or start with `_`, so a value that is missing
        is an `instantiation_error`, and never matches anyone.
        """
        found = await self.check_each(
            goal, [{}], timeout=timeout, what_if=what_if, min_revision=min_revision, **parameters
        )
        return bool(found[0])

    @must_be_awaited
    async def check_each(
        self,
        goal: str,
        each: Iterable[Mapping[str, Value]],
        /,
        *,
        timeout: float | None = None,
        what_if: Updates | None = None,
        min_revision: int | None = None,
        **parameters: Value,
    ) -> Checks:
        """`check` for each set of values, all at one revision. `parameters` hold for every set."""
        query = _query(goal, parameters, None, timeout, what_if, is_check=True)
        variables, rows = check_rows(each)

        async def call(channel: Channel) -> Checks:
            request = check_pb2.CheckRequest(query=query, variables=variables, each=rows)
            response = await channel.call("Check", request, check_pb2.CheckResponse)
            self._servers.saw(response.revision)
            return checks(response)

        consistency = self._consistency if min_revision is None else min_revision
        return await self._servers.ask(query, consistency, call)

    async def cursor(
        self,
        goal: str,
        /,
        *,
        page_size: int = 10_000,
        limit: int | None = None,
        timeout: float | None = None,
        what_if: Updates | None = None,
        **parameters: Value,
    ) -> AsyncCursor:
        """Evaluates a goal, and leaves its answers on the server to be read a page at a time."""
        query = _query(goal, parameters, limit, timeout, what_if)

        async def call(channel: Channel) -> AsyncCursor:
            request = service_pb2.OpenCursorRequest(query=query)
            opened = await channel.call("OpenCursor", request, service_pb2.OpenCursorResponse)
            self._servers.saw(opened.revision)
            return AsyncCursor(channel, opened, page_size)

        return await self._servers.ask(query, self._consistency, call)

    async def watch(
        self,
        goal: str,
        /,
        *,
        after: int | None = None,
        progress: float | None = None,
        reconnect: float = 30,
        timeout: float | None = None,
        **parameters: Value,
    ) -> AsyncWatch:
        """A goal's answers, and then the changes to them.

        `after` resumes from a revision. `progress` asks for an empty event after so long without
        any other. The watch fails once no server has taken it for `reconnect` seconds.
        """
        request = watch_pb2.WatchRequest(
            query=_query(goal, parameters, None, timeout, None),
            after_revision=after,
            progress_interval=duration(progress),
        )
        return await AsyncWatch(self._servers, self._consistency, request, reconnect)._open()

    async def explain(
        self,
        goal: str,
        /,
        *,
        limit: int | None = 10,
        max_nodes: int = 10_000,
        timeout: float | None = None,
        what_if: Updates | None = None,
        **parameters: Value,
    ) -> Proof:
        """Why a goal has each of its first answers, or why it has none."""
        query = _query(goal, parameters, limit, timeout, what_if)

        async def call(channel: Channel) -> Proof:
            request = explain_pb2.ExplainRequest(query=query, max_nodes=max_nodes)
            response = await channel.call("Explain", request, explain_pb2.ExplainResponse)
            self._servers.saw(response.revision)
            return proof(response)

        return await self._servers.ask(query, self._consistency, call)

    async def plan(
        self,
        goal: str,
        /,
        *,
        profile: bool = False,
        timeout: float | None = None,
        what_if: Updates | None = None,
        **parameters: Value,
    ) -> Plan:
        """How a goal is evaluated. With `profile` it is also run, from nothing, and measured."""
        query = _query(goal, parameters, None, timeout, what_if)

        async def call(channel: Channel) -> Plan:
            request = plan_pb2.PlanRequest(query=query, profile=profile)
            response = await channel.call("Plan", request, plan_pb2.PlanResponse)
            self._servers.saw(response.revision)
            return plan(response)

        return await self._servers.ask(query, self._consistency, call)

    def batch(self, *, key: str | None = None, timeout: float | None = None) -> AsyncBatch:
        """Updates that are applied as one commit when their `with` block ends without an error."""
        return AsyncBatch(self, key, timeout)

    async def apply(
        self, updates: Updates, *, key: str | None = None, timeout: float | None = None
    ) -> Commit:
        """Applies updates as one commit. Under the same `key` they are applied only once."""
        if not key and len(self._servers.channels) > 1:
            key = uuid.uuid4().hex
        batch = update_pb2.Batch(idempotency_key=key, timeout=duration(timeout))
        batch.MergeFrom(updates._batch)
        request = service_pb2.ApplyRequest(batch=batch)
        done = await self._servers.repeat(
            lambda channel: channel.call("Apply", request, service_pb2.ApplyResponse)
        )
        return commit(self._servers.saw(done.revision), done.changes, done.messages, done.repeated)

    async def load(
        self, text: str, *, name: str = "<python>", timeout: float | None = None
    ) -> Commit:
        """Adds clauses and directives as one commit. Errors and proofs call the text by `name`."""
        requests = (
            service_pb2.StreamLoadRequest(chunk=chunk, timeout=duration(timeout))
            for chunk in text_chunks(name, text)
        )
        done = await self._servers.once(
            lambda channel: channel.upload("StreamLoad", requests, service_pb2.StreamLoadResponse)
        )
        return commit(self._servers.saw(done.revision), done.changes, done.messages)

    async def load_source(self, name: str, text: str, *, timeout: float | None = None) -> Commit:
        """Loads a text in place of the last one of this name, so it can be run again."""
        requests = (
            source_pb2.LoadSourceRequest(chunk=chunk, source=name, timeout=duration(timeout))
            for chunk in text_chunks(name, text)
        )
        done = await self._servers.once(
            lambda channel: channel.upload("LoadSource", requests, source_pb2.LoadSourceResponse)
        )
        return commit(self._servers.saw(done.revision), done.changes, done.messages)

    async def unload_source(self, name: str) -> Commit:
        """Takes back what `load_source` brought."""
        request = source_pb2.UnloadSourceRequest(source=name)
        done = await self._servers.once(
            lambda channel: channel.call("UnloadSource", request, source_pb2.UnloadSourceResponse)
        )
        return commit(self._servers.saw(done.revision), done.changes)

    async def import_facts(
        self,
        name: str,
        rows: Iterable[Sequence[Value]],
        *,
        replace: bool = False,
        arity: int | None = None,
        columns: Sequence[str] | None = None,
        timeout: float | None = None,
    ) -> Commit:
        """Adds any number of rows as facts, in one commit. With `replace`, the old facts go.

        `columns` names the values of a row. If the relation has named columns already, each value
        goes to the column of its name.
        """
        chunks = fact_chunks(name, rows, arity, columns, by_position=False)
        return await self._import(chunks, replace, timeout)

    async def from_pandas(
        self,
        name: str,
        frame: pandas.DataFrame,
        *,
        replace: bool = False,
        missing: Value | None = None,
        by_position: bool = False,
        timeout: float | None = None,
    ) -> Commit:
        """`import_facts` for a frame, without its index. `missing` stands for its empty cells.

        Its columns go to the relation's by name, or with `by_position` by position.
        """
        chunks = fact_chunks(
            name, frame_rows(frame, missing), None, column_names(frame), by_position
        )
        return await self._import(chunks, replace, timeout)

    async def _import(
        self, chunks: Iterator[import_pb2.Facts], replace: bool, timeout: float | None
    ) -> Commit:
        def requests() -> Iterator[import_pb2.ImportFactsRequest]:
            for facts in chunks:
                yield import_pb2.ImportFactsRequest(facts=facts)
            limit = duration(timeout)
            yield import_pb2.ImportFactsRequest(last=True, replace=replace, timeout=limit)

        done = await self._servers.once(
            lambda it: it.upload("ImportFacts", requests(), import_pb2.ImportFactsResponse)
        )
        return commit(self._servers.saw(done.revision), done.changes, done.messages)

    async def to_pandas(
        self,
        name: str,
        *,
        arity: int | None = None,
        missing: Value | None = None,
        only_true: bool = False,
        timeout: float | None = None,
    ) -> pandas.DataFrame:
        """A whole relation, derived rows included, under the names of its columns.

        `missing` is the term that stands for an empty cell. Without it that is `null`, and in a
        column that is not text also `''`. An undefined row is an error unless `only_true` is set.
        """
        relation = find_relation(await self.predicates(), name, arity)
        variables = [f"V{position}" for position in range(relation.arity)]
        goal = f"{term_text(name)}({', '.join(variables)})"
        while True:
            answers = await self.query(goal, timeout=timeout)
            # A commit since the listing may have given the arguments other names.
            listed, relation = (
                relation,
                find_relation(await self.predicates(), name, len(variables)),
            )
            if [it.name for it in listed.columns] == [it.name for it in relation.columns]:
                break
        rows = [answer for answer in answers if answer]
        if len(rows) < len(answers) and not only_true:
            raise ValueError(
                f"{term_text(name)}/{relation.arity} has undefined rows; leave them out with "
                "`only_true=True`, or see them with `query(...).to_pandas()`"
            )
        return relation_frame(relation, rows, variables, missing)

    async def predicates(self) -> list[Predicate]:
        """The predicates that users defined, declared or imported, with their columns."""
        # It has no goal, and serves for `ask` to say how new the listing must be.
        query = query_pb2.Query()

        async def call(channel: Channel) -> list[Predicate]:
            least = query.min_revision if query.HasField("min_revision") else None
            request = service_pb2.ListPredicatesRequest(min_revision=least)
            found: list[Predicate] = []
            while True:
                page = await channel.call(
                    "ListPredicates", request, service_pb2.ListPredicatesResponse
                )
                self._servers.saw(page.revision)
                found.extend(map(predicate, page.predicates))
                if not page.next_page_token:
                    return found
                request.page_token = page.next_page_token

        return await self._servers.ask(query, self._consistency, call)

    async def statistics(self) -> dict[str, int]:
        """A server's sizes and counters, and its revision."""
        request = service_pb2.GetStatisticsRequest()
        read = await self._servers.repeat(
            lambda it: it.call("GetStatistics", request, service_pb2.GetStatisticsResponse)
        )
        names = read.statistics.DESCRIPTOR.fields_by_name
        return {"revision": read.revision} | {it: getattr(read.statistics, it) for it in names}

    async def close(self) -> None:
        """Ends the connections, and the watches on them."""
        for channel in self._servers.channels:
            await channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


class AsyncBatch(Updates):
    """Updates for an `async with` block."""

    #: What the commit did, once the block has ended.
    commit: Commit

    def __init__(self, client: AsyncClient, key: str | None, timeout: float | None) -> None:
        super().__init__()
        self._client, self._key, self._timeout = client, key, timeout

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self.commit = await self._client.apply(self, key=self._key, timeout=self._timeout)


def _query(
    goal: str,
    parameters: Mapping[str, Value],
    limit: int | None,
    timeout: float | None,
    what_if: Updates | None,
    *,
    is_check: bool = False,
) -> query_pb2.Query:
    if limit is not None and limit < 1:
        raise ValueError("a limit is at least 1, or None")
    if what_if is not None and what_if._batch.preconditions:
        raise ValueError("`what_if` cannot have preconditions")
    if what_if is not None and what_if._batch.strict and not is_check:
        raise ValueError("only a check reads `what_if` strictly")
    return query_pb2.Query(
        goal=goal,
        parameters=encode_parameters(parameters),
        limit=limit,
        timeout=duration(timeout),
        what_if=what_if._batch.updates if what_if is not None else None,
    )
