from datetime import date

import pytest

from entail import Compound, String, Variable

VALUES = [
    "Ann Lee",
    "a), halt, (b",
    "",
    "it's\n\\ \x00 é😀",
    0,
    -(2**63),
    2**63,
    1e100,
    -0.5,
    String('say "no"'),
    [],
    [1, [String("s"), "a"]],
    Compound("-", 1),
    Compound("f", Variable(0), Variable(1), Variable(0)),
    Compound(".", 1, Variable(0)),
]


def test_values_come_back_as_they_were_sent_or_written(db):
    for value in VALUES:
        wrapped = Compound("v", value)
        for answers in db.query("X = Y", Y=wrapped), db.query(f"X = {wrapped}"):
            assert answers[0]["X"] == wrapped
            assert type(answers[0]["X"].args[0]) is type(value)


def test_other_python_values_have_a_term_or_are_refused(db):
    [answer] = db.query("X = Y", Y=(True, date(2024, 2, 29), range(2)))
    assert answer == {"X": ["true", "2024-02-29", [0, 1]]}
    endless = []
    endless.append(endless)
    for value, error in (
        (None, TypeError),
        (b"x", TypeError),
        ({}, TypeError),
        (endless, ValueError),
    ):
        with pytest.raises(error):
            db.query("X = Y", Y=value)
    with pytest.raises(TypeError, match="'limt' is neither"):
        db.query("true", limt=1)


def test_huge_integers_and_deep_terms_need_no_setting(db):
    assert db.query("X is Y + 1", Y=10**5000)[0]["X"] == 10**5000 + 1
    deep, shared = "end", [1]
    for level in range(20_000):
        deep = [deep, shared] if level % 2 else Compound("f", deep, shared)
    assert str(db.query("X = g(Y)", Y=deep)[0]["X"]) == str(Compound("g", deep))
