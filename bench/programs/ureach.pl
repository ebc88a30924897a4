% A closure whose answers are undefined, until a confirmed edge makes some of them true.
:- table reach/2 as incremental.
:- dynamic edge/2 as (incremental, abstract(0)).
:- dynamic confirmed/2 as (incremental, abstract(0)).

reach(X, Y) :- reach(X, Z), edge(Z, Y).
reach(X, Y) :- edge(X, Y), undefined.
reach(X, Y) :- confirmed(X, Y).
