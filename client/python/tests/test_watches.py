import threading

import pytest

import entail
from entail import EntailError, Updates


def values(answers):
    return sorted((answer["X"], answer.truth) for answer in answers)


def test_a_watch_gives_the_answers_and_then_the_changes(db):
    db.import_facts("edge", [("a", "b")])
    with db.watch("win(X)") as watch:
        first = next(watch)
        assert (first.reset, values(first.added), watch.variables) == (
            True,
            [("a", "true")],
            ("X",),
        )
        db.load("other.")
        commit = db.apply(Updates().assertz("edge(b, b)"))
        event = next(watch)
        assert (event.revision, event.reset, event.removed) == (commit.revision, False, first.added)
        assert values(event.added) == [("a", "undefined"), ("b", "undefined")]
    assert list(watch) == []
    with db.watch("win(X)", after=first.revision) as resumed:
        assert not next(resumed).added
        assert next(resumed) == event


def test_progress_is_marked_on_request_and_another_thread_can_close(db):
    with db.watch("win(X)", progress=0.01) as watch:
        revision = db.load("other.").revision
        assert next(event for event in watch if event.revision == revision).added == []
    watch = db.watch("win(X)")
    threading.Timer(0.1, watch.close).start()
    assert len(list(watch)) == 1


def test_a_watch_goes_on_across_a_restart_with_only_what_changed(graph, tmp_path):
    with (
        entail.LocalServer(graph, data=tmp_path / "data") as server,
        entail.Client(server.url) as db,
    ):
        db.import_facts("edge", [(1, it) for it in range(3000)])
        watch, hasty = db.watch("reach(1, X)", reconnect=120), db.watch("true", reconnect=0)
        assert len(next(watch).added) == 3000
        server.stop()
        with pytest.raises(EntailError, match="unavailable"):
            list(hasty)
        with (
            entail.LocalServer(data=tmp_path / "data") as other,
            entail.Client(other.url) as writer,
        ):
            commit = writer.apply(Updates().retract("edge(1, 7)").assertz("edge(2, new)"))
        with entail.LocalServer(data=tmp_path / "data", port=int(server.url.split(":")[-1])):
            event = next(watch)
        assert (event.revision, event.reset) == (commit.revision, False)
        assert (event.removed, event.added) == ([{"X": 7}], [{"X": "new"}])


def test_a_watch_ends_with_the_error_of_its_goal(db):
    watch = db.watch("edge(_, _N), X is 1 / _N")
    db.import_facts("edge", [(1, 0)])
    with pytest.raises(EntailError, match="evaluation_error"):
        list(watch)
