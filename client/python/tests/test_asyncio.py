import asyncio

import pytest

import entail


def test_the_async_client_does_all_that_the_blocking_one_does(server):
    async def main():
        async with entail.AsyncClient(server.url) as db, await db.watch("reach(a, X)") as watch:
            assert (await anext(watch)).added == []
            async with db.batch() as batch:
                batch.assertz("edge(a, b)")
            assert (await anext(watch)).revision == batch.commit.revision
            await db.import_facts("edge", [("b", "c")])
            with pytest.raises(TypeError, match="row 1"):
                await db.import_facts("edge", [("b", None)])
            await db.load("far(X) :- reach(a, X), \\+ edge(a, X).")
            assert list(await db.query("far(X)")) == [{"X": "c"}]
            async with await db.cursor("reach(a, X)", page_size=1) as cursor:
                assert sorted([answer["X"] async for answer in cursor]) == ["b", "c"]
            assert (await db.explain("far(c)")).roots[0].rule.file == "<python>"
            with pytest.raises(entail.EntailError, match="existence_error"):
                await db.query("absent")
            with entail.Client(server.url) as blocking:
                assert blocking.query("far(c)")

    asyncio.run(main())
    public = [
        {it for it in dir(kind) if it[0] != "_"} for kind in (entail.Client, entail.AsyncClient)
    ]
    assert public[0] == public[1]


def test_cancelling_stops_a_query_and_loses_nothing_of_a_watch(server):
    async def main():
        async with entail.AsyncClient(server.url) as db:
            watch = await db.watch("edge(a, X)")
            await anext(watch)
            for endless in db.query("repeat, fail"), anext(watch):
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(endless, 0.2)
            await db.apply(entail.Updates().assertz("edge(a, b)"), timeout=60)
            assert (await anext(watch)).added == [{"X": "b"}]
            waiting = asyncio.ensure_future(anext(watch, "closed"))
            await asyncio.sleep(0.05)
            await watch.close()
            assert await waiting == "closed"

    asyncio.run(main())
