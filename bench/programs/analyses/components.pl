% Connected components by label propagation: each node is labelled with the least node that it is joined to.
:- table label(_, min).
:- table root/1.
:- dynamic arc/2.

joined(A, B) :- arc(A, B).
joined(A, B) :- arc(B, A).
label(A, A) :- joined(A, _).
label(B, L) :- label(A, L), joined(A, B).
root(L) :- label(_, L).
