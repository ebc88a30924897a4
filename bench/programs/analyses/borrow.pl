% Rust's borrow check, in the "naive" formulation of Polonius, with liveness and initialisation.
% P and Q are points of the control flow, V is a variable, M a path that can be moved, L a loan, and A, B, C
% and O are origins (lifetimes).
:- table conflict/2, origin_live/2, loan_live/2, var_ready/2.
:- dynamic part_of/2, moves/2, assigns/2, path_var/2, step/2, uses/2, defines/2, var_origin/2, universal/1.
:- dynamic outlives/3, borrows/3, kills/2, invalidates/2.

inside(Parent, Child) :- part_of(Child, Parent).
inside(Top, Child) :- inside(Parent, Child), part_of(Parent, Top).
moved(M, P) :- moves(M, P).
moved(Child, P) :- moved(Parent, P), inside(Parent, Child).
assigned(M, P) :- assigns(M, P).
assigned(Child, P) :- assigned(Parent, P), inside(Parent, Child).
rooted(M, V) :- path_var(M, V).
rooted(Child, V) :- rooted(Parent, V), inside(Parent, Child).
path_ready(M, P) :- assigned(M, P).
path_ready(M, Q) :- path_ready(M, P), step(P, Q), \+ moved(M, Q).
var_ready(V, P) :- path_ready(M, P), rooted(M, V).
var_live(V, P) :- uses(V, P).
var_live(V, P) :- var_live(V, Q), step(P, Q), \+ defines(V, P).
point(P) :- step(P, _).
point(P) :- step(_, P).
origin_live(O, P) :- var_live(V, P), var_origin(V, O).
origin_live(O, P) :- point(P), universal(O).
within(A, B, P) :- outlives(A, B, P).
within(A, C, P) :- within(A, B, P), within(B, C, P), A \== C.
within(A, B, Q) :- within(A, B, P), step(P, Q), origin_live(A, Q), origin_live(B, Q).
holds(O, L, P) :- borrows(O, L, P).
holds(B, L, P) :- holds(A, L, P), within(A, B, P).
holds(O, L, Q) :- holds(O, L, P), \+ kills(L, P), step(P, Q), origin_live(O, Q).
loan_live(L, P) :- holds(O, L, P), origin_live(O, P).
conflict(L, P) :- invalidates(P, L), loan_live(L, P).
