% A call waits for the arguments that its predicate needs.
double(X, Y) :- Y is 2 * X.
total([], 0).
total([P|Ps], T) :- size(P, N), total(Ps, R), T is R + N.

:- datalog.
size(s, 1). size(m, 2). sold(s). basket([s, m]).
anything(_).

unsold(X) :- \+ sold(X).
idle(X) :- unsold(X).
left(X) :- idle(X), size(X, _).
?- left(X).
%= X = m
?- idle(m).
%= yes
?- idle(X).
%! instantiation_error

tagged(_Tag, X) :- sold(X).
?- tagged(T, s).
%! instantiation_error

even(0).
even(N) :- odd(M), M is N - 1, N > 0.
odd(N) :- even(M), M is N - 1, N > 0.
odd_size(X) :- odd(N), size(X, N).
?- odd_size(X).
%= X = s

% So does a call of Prolog, or of a fact with a variable.
twice(X, D) :- double(N, D), size(X, N).
weight(T) :- total(B, T), basket(B).
other(X) :- anything(X), \+ sold(X), size(X, _).
?- twice(m, D), weight(T), other(X).
%= D = 4, T = 3, X = m

% The order follows the rules as they change.
:- dynamic wanted/1.
offer(X) :- wanted(X), size(X, _).
?- offer(X).
%= no
wanted(X) :- \+ sold(X).
?- offer(X).
%= X = m

% The program's own predicates win over the library's, even if they come later.
may(U) :- write(U, D), member(D, docs).
write(ann, plan).
member(plan, docs).
?- may(U).
%= U = ann
