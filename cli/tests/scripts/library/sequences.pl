% limit/2 and its kin are right or raise: over undefined solutions, inside tables and after updates.

:- dynamic score/2.
score(ann, 3). score(bo, 9). score(cy, 5).

:- table podium/1.
podium(Name) :- limit(2, order_by([desc(Score)], score(Name, Score))).

?- podium(X).
%= X = bo
%= X = cy

?- assertz(score(di, 7)), podium(X).
%= X = bo
%= X = di

% The goal depends on the table that limits it.
:- table few/1, rest/1, once_each/1.
few(0).
few(N) :- limit(3, few(M)), N is M + 1.
rest(0).
rest(N) :- offset(1, rest(N)).
once_each(a).
once_each(X) :- distinct(X, once_each(X)).

?- few(X).
%! permission_error
?- rest(X).
%! permission_error
?- once_each(X).
%! permission_error

% What follows the limited goal may be suspended.
:- table walk/1.
walk(0).
walk(N) :- limit(2, distinct(member(Step, [1, 1, 10, 100]))), walk(M), M < 2, N is M + Step.

?- setof(_N, walk(_N), L).
%= L = [0,1,2,10,11]

maybe(a).
maybe(b) :- undefined.
maybe(c).
maybe(b) :- 1 < 2.

?- limit(3, maybe(X)).
%= X = a
%= X = b (undefined)
%= X = c

?- call_nth(maybe(X), N), N < 4.
%= N = 1, X = a
%= N = 2, X = b (undefined)
%= N = 3, X = c (undefined)

% If the second solution holds c is third, and else it is skipped.
?- offset(2, maybe(X)).
%= X = c (undefined)
%= X = b

?- distinct(maybe(X)).
%= X = a
%= X = b
%= X = c

?- order_by([desc(X)], limit(3, maybe(X))).
%= X = a
%= X = b (undefined)
%= X = c

?- aggregate(count, limit(3, maybe(X)), N).
%= N = 1, X = a
%= N = 1, X = b (undefined)
%= N = 1, X = c
