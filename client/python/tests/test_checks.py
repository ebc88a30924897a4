import asyncio

import pytest

import entail
from entail import Truth, Updates


@pytest.fixture
def game(db):
    """a and b are drawn, c is won, and d is lost."""
    return db.import_facts("edge", [("a", "b"), ("b", "a"), ("c", "d")]).revision


def kind(call):
    with pytest.raises(entail.EntailError) as raised:
        call()
    return raised.value.kind


def test_only_true_holds(db, game):
    assert [db.check("win(X)", X=it) for it in "acd"] == [False, True, False]
    found = db.check_each("win(X)", ({"X": it} for it in "acd"))
    assert (list(found), found.revision) == ([Truth.UNDEFINED, Truth.TRUE, Truth.FALSE], game)
    assert any(found) and not all(found)
    with pytest.raises(TypeError, match="all"):
        bool(found)
    assert all(db.check_each("reach(X, Y)", [{"Y": "a"}, {"Y": "b"}], X="a"))


def test_a_missing_value_is_refused(db, game):
    assert kind(lambda: db.check("win(X)")) == "instantiation_error"
    assert kind(lambda: db.check("win(X)", X=entail.Variable(0))) == "instantiation_error"
    assert kind(lambda: db.apply(Updates().require_check("win(X)"))) == "instantiation_error"
    assert kind(lambda: db.check_each("win(X)", [{"X": "c"}, {}])) == "instantiation_error"
    with pytest.raises(TypeError):
        db.check("win(X)", X=None)


def test_a_strict_batch_refuses_what_would_match_anything_or_nothing(db, game):
    for head, expected in ("edge(X, _)", "instantiation_error"), ("egde(a, b)", "existence_error"):
        updates = Updates().strict().retractall(head)
        assert kind(lambda updates=updates: db.apply(updates)) == expected
    assert db.apply(Updates().strict().retractall("edge(X, _)", X="a")).retracted == 1


def test_what_if_and_min_revision(db, game):
    assert db.check("win(d)", what_if=Updates().assertz("edge(d, e)"), min_revision=game)
    assert kind(lambda: db.check("win(d)", min_revision=game + 1)) == "unknown_revision"


def test_a_check_that_is_not_awaited_is_no_condition(server, game):
    async def main():
        async with entail.AsyncClient(server.url) as db:
            with pytest.raises(TypeError, match="awaited"):
                bool(db.check("win(d)"))
            return await db.check("win(d)"), await asyncio.create_task(db.check("win(c)"))

    assert asyncio.run(main()) == (False, True)


def test_only_a_check_takes_strict_hypotheses(db, game):
    more = Updates().strict().assertz("edge(d, e)")
    assert db.check("win(d)", what_if=more)
    with pytest.raises(ValueError, match="strictly"):
        db.query("win(d)", what_if=more)
