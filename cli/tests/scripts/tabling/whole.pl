% From the top down, the calls of even/1 would grow for ever.
:- table even/1 as whole.
:- dynamic top/1.
even(X) :- top(X).
even(X) :- even(s(s(X))), catch(true, _, true).
top(s(s(s(s(z))))).

?- even(z).
%= yes
?- even(s(X)).
%= X = s(z)
%= X = s(s(s(z)))
?- assertz(top(s(s(s(z))))), even(s(z)).
%= yes
?- retract(top(s(s(s(s(z)))))), even(z).
%= no

% In one round 1 derives 2 and 3, although 2 beats it.
:- table most(max) as whole.
most(1).
most(2) :- most(X), X =:= 1.
most(3) :- most(X), X =:= 1.

?- most(X).
%= X = 3
