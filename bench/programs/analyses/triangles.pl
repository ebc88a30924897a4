% The triangles of a graph taken as undirected, each listed once.
:- table triangle/3.
:- dynamic arc/2.

joined(A, B) :- arc(A, B).
joined(A, B) :- arc(B, A).
triangle(A, B, C) :- joined(A, B), joined(B, C), joined(C, A), A < B, B < C.
