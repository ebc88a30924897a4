import pickle

import pytest

import entail
from entail import Compound, EntailError, Truth, Updates


def test_answers_have_values_truth_and_a_revision(db):
    commit = db.import_facts("edge", [("a", "a"), ("b", "c")])
    answers = db.query("win(X)")
    assert [(it["X"], it.truth) for it in answers] == [("b", "true"), ("a", "undefined")]
    assert (answers.variables, answers.revision) == (("X",), commit.revision)
    assert [bool(db.query("win(X)", X=it)) for it in "abc"] == [False, True, False]
    assert db.query("win(a)", residual=True)[0].residual
    assert db.query("dif(X, a)")[0].constraints == [Compound("dif", entail.Variable(0), "a")]
    assert db.query("between(1, inf, X), write(X)", limit=2).output == "12"
    assert len(db.query("between(1, 150000, X)")) == 150_000


def test_errors_have_a_kind_and_a_place(db):
    with pytest.raises(EntailError) as caught:
        db.load("p(1).\np(2 3).", name="bad.pl")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.diagnostics[0].file, error.diagnostics[0].line) == (
        "syntax_error",
        "bad.pl",
        2,
    )
    for goal, kind in ("p(X)", "existence_error"), ("assertz(p(1))", "permission_error"):
        with pytest.raises(EntailError, match=kind):
            db.query(goal)
    with pytest.raises(EntailError, match="timeout"):
        db.query("repeat, fail", timeout=0.05)
    assert db.query("assertz(p(1))", writable=True)
    assert db.load("q(X) :- p(1).").warnings[0].line == 1


def test_a_name_without_quotes_and_a_replaced_library_predicate_are_warned_of(db):
    updates = Updates().assertz("away(Ben)")
    assert "'Ben'" in db.query("away(x)", what_if=updates).warnings[0].hint
    assert db.explain("away(x)", what_if=updates).warnings
    assert db.apply(updates).warnings[0].column == 6
    assert db.apply(Updates().assertz("away(Who)", Who="Ben")).warnings == ()
    assert "member/2" in db.import_facts("member", [("a", "b")]).warnings[0].message


def test_a_source_replaces_its_last_version_and_may_be_large(db):
    db.load_source("numbers", "".join(f"n({it}, '{'é' * 500}').\n" for it in range(2000)))
    assert db.load_source("numbers", "n(0, x).").retracted == 2000
    assert db.unload_source("numbers").retracted == 1


def test_a_cursor_keeps_its_revision_and_closes_itself(db):
    db.import_facts("edge", ((it, it) for it in range(25)))
    cursor = db.cursor("edge(X, _)", page_size=10)
    first = next(cursor)
    db.apply(Updates().retractall("edge(_, _)"))
    assert cursor.fetch(20, 2) == [{"X": 20}, {"X": 21}]
    assert [it["X"] for it in (first, *cursor)] == list(range(cursor.count)) == list(range(25))
    with db.cursor("member(X, [1, 2])"):
        assert db.statistics()["open_cursors"] == 1
    assert list(db.cursor("fail")) == []
    assert db.statistics()["open_cursors"] == 0


def test_a_batch_is_all_or_nothing(db):
    with db.batch(key="k") as batch:
        batch.forbid("edge(_, _)").assertz("edge(From, To)", From="a", To="X")
        batch.asserta(Compound("edge", "z", "a"))
    assert (batch.commit.asserted, batch.commit.repeated) == (2, False)
    assert db.apply(batch, key="k").repeated
    with pytest.raises(ZeroDivisionError), db.batch() as batch:
        batch.retract("edge(a, _)")
        raise ZeroDivisionError
    for guard in Updates().require("edge(X, X)"), Updates().require_revision(0):
        with pytest.raises(EntailError, match="precondition_failed"):
            db.apply(guard.retractall("edge(_, _)"))
    assert list(db.query("edge(_, To)")) == [{"To": "a"}, {"To": "X"}]


def test_what_if_leaves_no_trace(db):
    revision = db.import_facts("edge", [("a", "b")]).revision
    supposed = Updates().retract("edge(a, b)").assertz("edge(a, To)", To="c")
    assert list(db.query("reach(a, X)", what_if=supposed)) == [{"X": "c"}]
    assert list(db.cursor("reach(a, X)", what_if=supposed)) == [{"X": "c"}]
    assert db.explain("reach(a, c)", what_if=supposed).roots[0].truth
    answers = db.query("reach(a, X)")
    assert (list(answers), answers.revision) == ([{"X": "b"}], revision)


def test_proofs_are_trees_with_places_and_loops(db, graph):
    db.import_facts("edge", [("a", "b"), ("b", "c"), ("d", "d")])
    assert str(db.explain("reach(a, To)", To="c")).splitlines() == [
        f"reach(a, c)  % rule at {graph}:3",
        f"  reach(a, b)  % rule at {graph}:2",
        "    edge(a, b)  % fact",
        "  edge(b, c)  % fact",
    ]
    nodes = [node for node, _ in db.explain("win(d)").walk()]
    assert (nodes[-1].reason, nodes[-1].same_as) == ("loop", nodes[0])
    assert nodes[0].truth == Truth.UNDEFINED
    [root] = db.explain("reach(c, a)").roots
    assert (root.truth, [it.rule.line for it in root.children]) == (Truth.FALSE, [2, 3])


def test_a_token_is_sent_with_every_call(tmp_path, monkeypatch):
    token = "token-of-ann-0123456"
    (tmp_path / "tokens").write_text(f"read ann {token}\n")
    with entail.LocalServer(options=[f"--tokens-file={tmp_path / 'tokens'}"]) as server:
        with entail.Client(server.url) as db, pytest.raises(EntailError, match="unauthenticated"):
            db.query("true")
        monkeypatch.setenv("ENTAIL_TOKEN", token)
        monkeypatch.setenv("ENTAIL_SERVER", server.url)
        with entail.Client() as db:
            assert db.query("p(1)", what_if=Updates().assertz("p(1)"))
            assert next(db.watch("X = 1")).added == [{"X": 1}]
            with pytest.raises(EntailError, match="forbidden"):
                db.load("p(1).")


def test_a_server_that_cannot_start_says_why(tmp_path):
    (tmp_path / "bad.pl").write_text("p(.")
    with pytest.raises(EntailError, match=r"bad\.pl"):
        entail.LocalServer(tmp_path / "bad.pl")
    with pytest.raises(FileNotFoundError):
        entail.LocalServer(binary=tmp_path / "absent")
    with pytest.raises(ValueError, match="not an address"):
        entail.Client("ftp://127.0.0.1:1")
    with pytest.raises(ValueError, match="not an address") as refusal:
        entail.Client("http://ann:secret@127.0.0.1:1")
    assert "secret" not in str(refusal.value)
