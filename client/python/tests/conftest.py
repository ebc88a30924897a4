"""Every test runs against a real server. `$ENTAIL` names its binary."""

import os

import pytest

import entail

GRAPH = """:- dynamic edge/2.
reach(X, Y) :- edge(X, Y).
reach(X, Z) :- reach(X, Y), edge(Y, Z).
win(X) :- edge(X, Y), \\+ win(Y).
"""


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("ENTAIL_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def graph(tmp_path):
    path = tmp_path / "graph.pl"
    path.write_text(GRAPH)
    return path


@pytest.fixture
def server(graph):
    with entail.LocalServer(graph) as server:
        yield server


@pytest.fixture
def db(server):
    with entail.Client(server.url) as client:
        yield client
