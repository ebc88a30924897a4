% Transitive closure by double recursion: each answer is derived once for each node on the way.
:- table reach/2 as incremental.
:- dynamic edge/2 as incremental.

reach(X, Y) :- edge(X, Y).
reach(X, Y) :- reach(X, Z), reach(Z, Y).
