% Each table calls the next.
:- table arrives/1.
:- dynamic next/2.
:- dynamic goal/1.

arrives(X) :- goal(X).
arrives(X) :- next(X, Y), arrives(Y).
