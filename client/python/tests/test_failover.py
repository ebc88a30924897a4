"""The servers here share no log, so that their answers can say which one gave them."""

import time
from contextlib import ExitStack

import pytest

import entail
from entail import EntailError, Updates, _servers
from entail._codec import encode
from entail.v1 import query_pb2


@pytest.fixture
def servers():
    with ExitStack() as stack:
        started = [stack.enter_context(entail.LocalServer()) for _ in range(3)]
        for number, server in enumerate(started):
            with entail.Client(server.url) as db:
                db.load(f"server({number}).")
        yield started


def asked(db, key):
    return db.query("server(N), _Key = _", _Key=key)[0]["N"]


def test_the_scores_are_those_that_the_protocol_gives():
    key = _servers.routing_key(
        query_pb2.Query(goal="reach(From, To)", parameters={"From": encode("a")})
    )
    scores = [_servers.score(key, f"http://{host}:7471")[:4].hex() for host in "abc"]
    assert scores == ["36519970", "506096e6", "be435e2b"]


def test_equal_goals_go_to_one_server_and_move_only_while_it_is_away(servers):
    urls = [server.url for server in servers]
    with entail.Client(urls) as db, entail.Client(",".join(reversed(urls))) as other:
        homes = [asked(db, key) for key in range(60)]
        assert set(homes) == {0, 1, 2}
        assert [asked(other, key) for key in range(60)] == homes
        key = homes.index(0)
        cursor = db.cursor("server(N), _Key = _", _Key=key)
        watch = db.watch("server(N), _Key = _", _Key=key, reconnect=120)
        assert next(watch).added == [{"N": 0}]

        servers[0].stop()
        event = next(watch)
        assert (event.reset, event.removed) == (False, [{"N": 0}])
        assert event.added == [{"N": asked(db, key)}]
        assert all(asked(db, key) == home for key, home in enumerate(homes) if home != 0)
        with pytest.raises(EntailError, match="cursor_lost"):
            next(cursor)

        with entail.LocalServer(port=int(urls[0].split(":")[-1])), entail.Client(urls[0]) as back:
            back.load("server(0).")
            hang_guard = time.monotonic() + 120
            while asked(db, key) != 0:
                assert time.monotonic() < hang_guard
                time.sleep(0.05)


def test_writes_go_to_the_first_server_that_is_there(servers):
    urls = [server.url for server in servers]
    servers[0].stop()
    for write in lambda db: db.load("p(1)."), lambda db: db.apply(Updates().assertz("p(2)")):
        with entail.Client(urls) as db:
            assert write(db).asserted == 1
    with entail.Client(urls[1]) as db:
        assert len(db.query("p(X)")) == 2
    with entail.Client([urls[0]] * 2) as db, pytest.raises(EntailError, match="unavailable"):
        db.query("true")


def test_a_read_asks_for_the_revision_of_its_clients_last_write(db, monkeypatch):
    revision, sent = db.load("p(1).").revision, []
    [channel] = db._inner._servers.channels
    stream = channel.stream

    def spy(method, request, response):
        query = request.query
        sent.append(query.min_revision if query.HasField("min_revision") else None)
        return stream(method, request, response)

    monkeypatch.setattr(channel, "stream", spy)
    for client in db, *map(db.with_consistency, ["latest", "local", 1]):
        assert client.query("p(1)")
    assert sent == [revision, None, 0, 1]
    with pytest.raises(EntailError, match="unknown_revision"):
        db.with_consistency(revision + 1).query("true")


def test_a_client_outlives_a_server_that_forgets_its_revisions(server, db):
    db.load("p(1).")
    server.stop()
    with entail.LocalServer(port=int(server.url.split(":")[-1])):
        hang_guard = time.monotonic() + 120
        while True:
            try:
                assert db.query("true").revision == 0
                break
            except EntailError as error:
                assert error.kind == "unavailable" and time.monotonic() < hang_guard
                time.sleep(0.05)
