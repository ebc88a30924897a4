% A pointer analysis: non-linear recursion over many small tables.
:- table pt/2 as incremental.
:- dynamic addr/2 as incremental.
:- dynamic copy/2 as incremental.
:- dynamic load/2 as incremental.
:- dynamic store/2 as incremental.
%xsb :- index(addr/2, [1, 2]).

pt(V, O) :- addr(V, O).
pt(V, O) :- copy(V, W), pt(W, O).
pt(V, O) :- load(V, P), pt(P, Q), pt(Q, O).
pt(V, O) :- addr(P, V), store(P, W), pt(W, O).
