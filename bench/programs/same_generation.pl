% Pairs at the same depth below a common ancestor.
:- table peers/2 as incremental.
:- dynamic parent/2 as incremental.
%xsb :- index(parent/2, [1, 2]).

peers(X, Y) :- parent(X, P), parent(Y, P).
peers(X, Y) :- parent(X, P), peers(P, Q), parent(Y, Q).
