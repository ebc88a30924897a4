% The shortest distances from a few sources, in tables that keep only the least.
:- table distance(_, _, min). % not xsb
%xsb :- table distance(_, _, lattice(least/3)).
%xsb least(A, B, C) :- ( A =< B -> C = A ; C = B ).
:- dynamic road/3.
:- dynamic source/1.

distance(X, Y, D) :- road(X, Y, D).
distance(X, Y, D) :- distance(X, Z, A), road(Z, Y, B), D is A + B.

from_source(D) :- source(X), distance(X, _, D).
