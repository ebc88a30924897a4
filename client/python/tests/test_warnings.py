"""Warnings that bear on answers are both returned and logged, with a remedy for Python."""

import pickle
import subprocess
import sys

import grpc
import pytest
from google.rpc import status_pb2
from pandas import DataFrame

from entail import EntailError, Updates
from entail._errors import from_status
from entail.v1 import error_pb2

JOIN = "user{id: Id}, banned{id: Id}"
RULE = f"out(Id) :- {JOIN}"


def kinds(result):
    return [it.kind for it in result.warnings]


def logged(caplog):
    found = [it.getMessage().split(":")[0] for it in caplog.records if it.name == "entail"]
    caplog.clear()
    return found


@pytest.fixture
def mismatched(db, caplog):
    db.from_pandas("user", DataFrame({"id": [7]}))
    db.from_pandas("banned", DataFrame({"id": ["7", "x"]}))
    caplog.clear()
    return db


CALLS = {
    "query": lambda db: db.query(JOIN),
    "cursor": lambda db: db.cursor(JOIN),
    "watch": lambda db: db.watch(JOIN),
    "explain": lambda db: db.explain(JOIN),
    "plan": lambda db: db.plan(JOIN),
    "forbid": lambda db: db.apply(Updates().forbid(JOIN).assertz("ok(1)")),
    "load": lambda db: db.load(RULE + "."),
    "load_source": lambda db: db.load_source("rules", RULE + "."),
    "apply": lambda db: db.apply(Updates().assertz(RULE)),
    "what_if": lambda db: db.query("true", what_if=Updates().assertz(RULE)),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_join_that_never_holds_is_warned_of(mismatched, caplog, call):
    result = CALLS[call](mismatched)
    assert kinds(result) == logged(caplog) == ["type_mismatch"]
    assert "`frame.astype`" in result.warnings[0].hint


def test_an_import_that_breaks_a_rule_is_warned_of_and_the_remedy_works(db, caplog):
    users = DataFrame({"id": [7]})
    db.from_pandas("user", users)
    db.load(":- dynamic banned/1. out(Id) :- user(Id), banned(Id).")
    commit = db.from_pandas("banned", DataFrame({"id": ["7", "x"]}))
    assert kinds(commit) == logged(caplog) == ["type_mismatch"]
    assert kinds(db.from_pandas("user", users.astype(str), replace=True)) == []
    assert db.query("out('7')")


def test_merged_rows_are_warned_of_and_the_remedy_works(db, caplog):
    frame = DataFrame({"price": [3, 3]})
    commit = db.from_pandas("sale", frame)
    assert kinds(commit) == logged(caplog) == ["duplicate_rows"]
    remedy = "frame.assign(row=range(len(frame)))"
    assert remedy in commit.warnings[0].hint
    assert db.from_pandas("numbered", eval(remedy)).asserted == 2


def test_other_columns_are_warned_of_or_refused(db, caplog):
    db.from_pandas("row", DataFrame([[1, 2, 3]], columns=["a", "b", "c"]))
    commit = db.from_pandas("row", DataFrame([[4, 5, 6]], columns=["a", "b", "z"]))
    assert kinds(commit) == logged(caplog) == ["other_columns"]
    assert "frame.rename" in commit.warnings[0].hint
    with pytest.raises(EntailError, match=r"frame\.rename.*by_position=True"):
        db.from_pandas("row", DataFrame([[7, 8, 9]], columns=["x", "y", "a"]))
    with pytest.raises(EntailError, match=r"cannot replace.*frame\[\["):
        db.from_pandas("row", DataFrame([[1, 2, 3, 4]], columns=list("abcd")), replace=True)


def test_a_long_import_warns_once(db):
    db.from_pandas("row", DataFrame({"a": [-1]}))
    assert kinds(db.from_pandas("row", DataFrame({"b": range(25_000)}))) == ["other_columns"]


def test_an_error_keeps_the_warnings_of_its_status(caplog):
    wire, status = error_pb2.Error(kind="timeout"), status_pb2.Status()
    wire.messages.warnings.add(kind="type_mismatch")
    status.details.add().Pack(wire)
    trailers = [("grpc-status-details-bin", status.SerializeToString())]
    error = from_status("", grpc.StatusCode.DEADLINE_EXCEEDED, "", trailers)
    assert kinds(pickle.loads(pickle.dumps(error))) == logged(caplog) == ["type_mismatch"]


def test_other_kinds_are_not_logged_but_a_count_of_those_left_out_is(db, caplog):
    assert kinds(db.load("p(X).")) == ["singleton_variable"]
    assert logged(caplog) == []
    db.load("".join(f"q({it}, X).\n" for it in range(103)))
    assert logged(caplog) == ["the server left out 3 more warnings"]


def test_a_program_that_ignores_warnings_shows_them_and_goes_on(server):
    program = "import entail, sys; entail.Client(sys.argv[1]).import_facts('p', [[1], [1]])"
    command = [sys.executable, "-W", "error::UserWarning", "-c", program, server.url]
    ended = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    assert "duplicate_rows: " in ended.stderr and "In Python, " in ended.stderr
