% The order of the characters in a replicated text (RGA), after Kleppmann, "Data structures as queries".
% typed(Id, After) is a character typed after another, and erased(Id) is one that was deleted.
:- table shown_pair/2.
:- dynamic typed/2, erased/1.

has_child(P) :- typed(_, P).
outranked(P, B) :- typed(A, P), typed(B, P), A > B.
first_child(P, C) :- typed(C, P), \+ outranked(P, C).
sibling(A, B) :- typed(A, P), typed(B, P).
later(A, B) :- sibling(A, B), A > B.
much_later(A, C) :- sibling(A, B), sibling(A, C), A > B, B > C.
next_sibling(A, B) :- later(A, B), \+ much_later(A, B).
has_next_sibling(A) :- later(A, _).
resumes_at(A, B) :- next_sibling(A, B).
resumes_at(A, B) :- typed(A, P), \+ has_next_sibling(A), resumes_at(P, B).
follows(A, B) :- first_child(A, B).
follows(A, B) :- resumes_at(A, B), \+ has_child(A).
shown(A) :- typed(A, _), \+ erased(A).
skips_to(A, B) :- follows(A, B).
skips_to(A, B) :- skips_to(V, B), follows(A, V), \+ shown(V).
shown_pair(A, B) :- shown(A), skips_to(A, B), shown(B).
