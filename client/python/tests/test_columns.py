"""Names and types of columns: in imports, in listings, and in frames."""

import asyncio

import pandas
import pytest
from pandas import DataFrame
from pandas.testing import assert_frame_equal

import entail
from entail import Column, Compound, EntailError, Predicate, String, Updates


def listed(db, name):
    [found] = [it for it in db.predicates() if it.name == name]
    return found


def names(db, name):
    return [it.name for it in listed(db, name).columns]


def rows(db, goal):
    return [tuple(it.values()) for it in db.query(goal)]


def test_a_second_frame_is_matched_by_name_in_every_message(db):
    db.from_pandas("grant", DataFrame({"user": ["ann"], "doc": [-1]}))
    commit = db.from_pandas("grant", DataFrame({"doc": range(25_000), "user": "bob"}))
    assert commit.warnings == ()
    assert len(db.query("grant(bob, _Doc), X = _Doc")) == 25_000
    assert rows(db, "grant{doc: -1, user: U}") == [("ann",)]


def test_in_order_goes_by_position(db):
    frame = DataFrame({"from": ["a"], "to": ["b"]})
    db.from_pandas("edge", frame)
    db.from_pandas("edge", frame[["to", "from"]], by_position=True)
    assert rows(db, "edge{from: X, to: Y}") == [("a", "b"), ("b", "a")]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (None, [None, None, None]),
        ([7, 2, 0], [None, None, None]),
        (["id", 1, 2024], ["id", None, "2024"]),
        (["a", "a", "b"], ["a", None, "b"]),
        ([None, "", "First Name"], [None, None, "First Name"]),
        ([True, 0.5, pandas.Timestamp("2024-02-29")], ["True", "0.5", "2024-02-29T00:00:00"]),
        (
            pandas.MultiIndex.from_tuples([("team", ""), ("pay", "sum"), ("pay", 2024)]),
            ["team", "pay_sum", "pay_2024"],
        ),
    ],
)
def test_any_labels_give_names_or_none(db, labels, expected):
    db.from_pandas("row", DataFrame([[1, 2, 3]], columns=labels))
    db.from_pandas("row", DataFrame([[4, 5, 6]], columns=labels))
    assert names(db, "row") == expected
    assert rows(db, "row(A, B, C)") == [(1, 2, 3), (4, 5, 6)]
    back = db.to_pandas("row")
    assert list(back.columns) == [name or at for at, name in enumerate(expected)]
    assert db.from_pandas("row", back, replace=True).warnings == ()
    assert names(db, "row") == expected


def test_an_empty_frame_defines_its_relation_or_empties_it(db):
    frame = DataFrame({"user": ["ann"], "doc": [1]})
    db.from_pandas("grant", frame[:0])
    assert rows(db, "grant{user: U}") == []
    assert list(db.to_pandas("grant").columns) == ["user", "doc"]
    for empty in DataFrame(columns=["doc", "user"]), DataFrame():
        db.from_pandas("grant", frame)
        assert db.from_pandas("grant", empty, replace=True).retracted == 1
        assert_frame_equal(db.to_pandas("grant"), frame[:0])
    with pytest.raises(EntailError):
        db.from_pandas("other", DataFrame())


def test_rows_without_values_do_not_empty_a_relation(db):
    db.import_facts("edge", [("a", "b")])
    with pytest.raises(ValueError, match="rows but no columns"):
        db.from_pandas("edge", DataFrame(index=["a"]), replace=True)
    with pytest.raises(ValueError, match="at least one value"):
        db.import_facts("edge", [()], replace=True)
    assert db.query("edge(a, b)")


def test_rows_can_have_column_names(db):
    db.import_facts("grant", [], columns=["user", "doc"])
    db.import_facts("grant", [(1, "ann")], columns=pandas.Index(["doc", "user"]))
    db.import_facts("grant", [("bob", 2)])
    assert rows(db, "grant{user: U, doc: D}") == [("ann", 1), ("bob", 2)]
    for options, error, message in (
        ({"columns": "ab"}, TypeError, "not a list of names"),
        ({"columns": ["user", 1]}, TypeError, "not a list of names"),
        ({"columns": ["user"]}, ValueError, "row 1 has 2 values, not 1"),
        ({"columns": ["user", "doc"], "arity": 3}, ValueError, "`arity` is 3"),
    ):
        with pytest.raises(error, match=message):
            db.import_facts("grant", [("cy", 3)], **options)


def test_predicates_are_listed_with_their_columns(db):
    db.load(":- relation(staff(name: atom, pay: integer | missing)). staff(ann, 1).")
    db.import_facts("point", [(1, 0.5), ("null", 1.5)], columns=["x", ""])
    staff = Column("name", ("atom",)), Column("pay", ("integer", "missing"))
    point = Column("x", ("integer", "missing")), Column(None, ("float",))
    assert listed(db, "staff") == Predicate("staff", 2, 1, 0, staff, declared=True)
    assert listed(db, "point") == Predicate("point", 2, 2, 0, point, declared=False)
    assert listed(db, "reach") == Predicate("reach", 2, 0, 2, (), declared=False)
    with pytest.raises(EntailError, match="type_error"):
        db.from_pandas("staff", DataFrame({"pay": ["much"], "name": ["bob"]}))


def test_a_listing_has_every_page_and_the_clients_consistency(db):
    revision = db.load("".join(f"p{it}{'x' * 300}(1).\n" for it in range(12_000))).revision
    assert len({it.name for it in db.predicates()}) == 12_003
    with pytest.raises(EntailError, match="unknown_revision"):
        db.with_consistency(revision + 1).predicates()


def test_a_relation_comes_back_as_the_frame_that_it_was(db):
    frame = DataFrame(
        {
            "First Name": ["007", "", "true"],
            "id": [2**62 + 1, -1, 0],
            "share": [0.5, 2.0, -1.0],
            "ok": [True, False, True],
            "huge": [2**70, 1, 2],
            "mixed": pandas.Series([2**62 + 1, 0.5, 1], dtype=object),
            "term": [[1, "a"], Compound("f", 1), String("s")],
            "truth": ["a", "b", "c"],
        }
    )
    db.from_pandas("it's a row", frame)
    assert_frame_equal(db.to_pandas("it's a row"), frame, check_exact=True)
    db.from_pandas("plain", DataFrame([[1, "a"]]))
    assert_frame_equal(db.to_pandas("plain"), DataFrame([[1, "a"]]))


@pytest.mark.parametrize(
    ("sent", "asked"), [("null", None), ("", ""), ("none", "none"), (0, 0), ((), ())]
)
def test_empty_cells_come_back(db, sent, asked):
    frame = DataFrame(
        {
            "n": pandas.array([2**62 + 1, None], dtype="Int64"),
            "x": [None, 0.0],
            "ok": pandas.array([None, False], dtype="boolean"),
            "name": ["ann", None],
        }
    )
    db.from_pandas("row", frame, missing=sent)
    assert_frame_equal(db.to_pandas("row", missing=asked), frame, check_exact=True)


def test_the_empty_atom_is_a_gap_only_where_it_is_not_text(db):
    db.import_facts("row", [(1, "true", "a"), ("", "", "")])
    frame = db.to_pandas("row")
    assert list(frame.iloc[1].isna()) == [True, True, False]
    assert list(frame.dtypes[:2]) == ["Int64", "boolean"]


def test_dtypes_follow_the_values_and_then_the_stored_types(db):
    db.load(":- relation(row(word: atom, n: integer | missing, ok: boolean, x: float)).")
    expected = DataFrame({"word": ["true"], "n": [1], "ok": [True], "x": [0.5]})
    assert_frame_equal(db.to_pandas("row"), expected[:0])
    db.load("row(true, null, true, 0.5).")
    assert_frame_equal(db.to_pandas("row"), expected.assign(n=pandas.array([None], dtype="Int64")))
    db.import_facts("count", [(1,)], columns=["n"])
    db.load("count(many).")
    assert list(db.to_pandas("count")["n"]) == [1, "many"]


def test_a_relation_may_be_derived_but_must_be_one_and_defined(db):
    db.import_facts("edge", [("a", "a"), ("b", "c")])
    assert sorted(db.to_pandas("reach").to_numpy().tolist()) == [["a", "a"], ["b", "c"]]
    with pytest.raises(ValueError, match="win/1 has undefined rows"):
        db.to_pandas("win")
    assert db.to_pandas("win", only_true=True).to_dict("list") == {0: ["b"]}
    db.load("edge(a, b, 1).")
    with pytest.raises(ValueError, match="edge/2 or edge/3"):
        db.to_pandas("edge")
    assert db.to_pandas("edge", arity=3).shape == (1, 3)
    with pytest.raises(EntailError, match="existence_error: there is no relation absent"):
        db.to_pandas("absent")


def test_names_and_rows_agree_when_a_relation_changes_while_it_is_read(db, monkeypatch):
    versions = [":- relation(row(b, a)). row(2, 1).", ":- relation(row(a, b)). row(1, 2)."]
    db.load_source("row", versions.pop())
    query = db._inner.query

    async def after_a_commit(*args, **options):
        if versions:
            db.unload_source("row")
            db.load_source("row", versions.pop())
        return await query(*args, **options)

    monkeypatch.setattr(db._inner, "query", after_a_commit)
    assert db.to_pandas("row").to_dict("records") == [{"a": 1, "b": 2}]


def test_iris_are_whole(db):
    db.load(":- rdf_prefix(ex, 'http://example.org/').\nknows(ex:ann, ex:bob).")
    ann, bob = "http://example.org/ann", "http://example.org/bob"
    assert rows(db, "knows(ex:ann, X)") == [(bob,)]
    assert next(db.watch("knows(X, _)")).added == [{"X": ann}]
    assert db.explain("knows(_, _)").roots[0].goal == Compound("knows", ann, bob)
    assert db.to_pandas("knows").to_numpy().tolist() == [[ann, bob]]
    assert not db.query("knows(X, _)", X="ex:ann")


def test_the_async_client_has_columns_too(server):
    async def main():
        async with entail.AsyncClient(server.url) as db:
            await db.import_facts("grant", [("ann", 1)], columns=["user", "doc"])
            await db.from_pandas("grant", DataFrame({"doc": [2], "user": ["bob"]}))
            await db.apply(Updates().assertz("grant{doc: 3, user: cy}"))
            assert "grant" in [it.name for it in await db.predicates()]
            async with await db.watch("grant{doc: D}, grant{user: D}") as watch:
                assert [it.kind for it in watch.warnings] == ["type_mismatch"]
            return await db.to_pandas("grant")

    expected = DataFrame({"user": ["ann", "bob", "cy"], "doc": [1, 2, 3]})
    assert_frame_equal(asyncio.run(main()), expected)
