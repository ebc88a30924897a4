% Transitive closure by right recursion: one table for each node, most of them in one component.
:- table reach/2 as incremental.
:- dynamic edge/2 as incremental.

reach(X, Y) :- edge(X, Y).
reach(X, Y) :- edge(X, Z), reach(Z, Y).
