% Transitive closure by left recursion: one large table.
:- table reach/2 as incremental.
:- dynamic edge/2 as (incremental, abstract(0)).

reach(X, Y) :- edge(X, Y).
reach(X, Y) :- reach(X, Z), edge(Z, Y).
