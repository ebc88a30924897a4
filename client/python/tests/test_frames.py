import pandas
import pytest

from entail import EntailError


def test_a_frame_goes_there_and_back(db):
    frame = pandas.DataFrame(
        {"Name": ["007", "X"], "Id": [2**62 + 1, -1], "Share": [0.5, 2.0], "Any": [1, "one"]},
    )
    assert db.from_pandas("row", frame).asserted == 2
    back = db.query("row(Name, Id, Share, Any)").to_pandas(only_true=True)
    pandas.testing.assert_frame_equal(back, frame)
    assert db.from_pandas("row", frame[:0], replace=True).retracted == 2


def test_truth_is_a_column_and_integers_stay_integers(db):
    db.import_facts("edge", [(2**62 + 1, 2**62 + 1), (0.5, "end")])
    frame = db.query("win(X)").to_pandas()
    assert frame.to_dict("list") == {"X": [0.5, 2**62 + 1], "truth": ["true", "undefined"]}
    assert list(db.query("win(X)").to_pandas(only_true=True)["X"]) == [0.5]
    assert db.query("edge(X, nowhere)").to_pandas().shape == (0, 2)


def test_empty_cells_need_a_term(db):
    frame = pandas.DataFrame(
        {
            "n": pandas.array([1, None], dtype="Int64"),
            "ok": pandas.array([True, False], dtype="boolean"),
            "at": pandas.to_datetime(["2024-02-29 12:00", None]),
        }
    )
    with pytest.raises(ValueError, match="row 1 has no value in the column 'n'"):
        db.from_pandas("row", frame)
    db.from_pandas("row", frame, missing="none")
    assert [list(it.values()) for it in db.query("row(N, Ok, At)")] == [
        [1, "true", "2024-02-29T12:00:00"],
        ["none", "false", "none"],
    ]


def test_an_import_is_all_or_nothing_at_any_size(db):
    rows = [(it, "x" * 1000) for it in range(20_000)]
    for bad, error in ((1,), ValueError), ((1, None), TypeError), ("ab", TypeError):
        with pytest.raises(error, match="row 20001"):
            db.import_facts("edge", [*rows, bad])
    with pytest.raises(EntailError):
        db.import_facts("edge", [(1, 2.0), (1, float("nan"))])
    assert not db.query("edge(_, _)")
    assert db.import_facts("edge", rows).asserted == 20_000
