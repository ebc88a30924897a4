% Classifying an OWL EL ontology, by the calculus of Kazakov, Kroetzsch and Simancik, "The Incredible ELK".
% told(C, D) is the axiom that C is below D. both(X, A, B) says that X is `A and B`, and some(X, R, C) that X
% is `R some C`. on_left(X) says that X occurs on the left of an axiom.
:- table classified/2, below/2, link/3.
:- dynamic named/1, both/3, on_left/1, role_below/2, some/3, told/2.

started(C) :- named(C).
started(C) :- link(_, _, C).
below(C, C) :- started(C).
below(C, top) :- named(C).
below(C, A) :- below(C, X), both(X, A, _).
below(C, B) :- below(C, X), both(X, _, B).
below(C, X) :- below(C, A), below(C, B), both(X, A, B), on_left(X).
below(E, X) :- link(E, R, C), below(C, D), role_below(R, S), some(X, S, D), on_left(X).
below(C, E) :- below(C, D), told(D, E).
below(E, bottom) :- link(E, _, C), below(C, bottom).
link(E, R, C) :- below(E, X), some(X, R, C).
classified(A, B) :- below(A, B), named(A), named(B).
