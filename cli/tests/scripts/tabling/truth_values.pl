% An answer moves between false, undefined and true, and the tables above it follow.

:- table guilty/1, free/1, verdict/2.
:- dynamic accuses/2, confessed/1.
guilty(X) :- confessed(X).
guilty(X) :- accuses(Y, X), tnot(guilty(Y)).
free(X) :- member(X, [ann, bo]), tnot(guilty(X)).
verdict(X, Truth) :- call_tv(guilty(X), Truth).

?- free(X).
%= X = ann
%= X = bo
?- assertz(accuses(ann, bo)), assertz(accuses(bo, ann)).
?- free(X).
%= X = ann (undefined)
%= X = bo (undefined)
?- call_tv(free(X), true).
%= no
?- findall(X, free(X), _All), length(_All, N).
%= N = 2, X = _ (undefined)
?- assertz(confessed(ann)).
?- free(X).
%= X = bo
?- verdict(X, Truth).
%= Truth = true, X = ann
?- retract(confessed(ann)).
?- once(free(ann)).
%= yes (undefined)
?- retract(accuses(bo, ann)).
?- free(X).
%= X = ann

% A positive loop whose only outside support fails is false, not undefined.
:- table lit/0, warm/0, dark/0, off/0.
lit :- warm.
warm :- lit.
warm :- tnot(dark).
dark :- tnot(off).
off :- tnot(lit), fail.
?- lit.
%= no
?- tnot(guilty(_)).
%! instantiation_error
