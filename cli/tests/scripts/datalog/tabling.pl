% A predicate with a datalog rule is tabled, whatever the flag says.
:- set_prolog_flag(tabling, declared).
:- datalog.
link(a, via(b), 2). link(b, via(a), 1). link(b, via(c), 5). link(a, via(c), 9).

reach(X, Y) :- link(X, via(Y), _).
reach(X, Z) :- reach(X, Y), reach(Y, Z).
?- aggregate_all(count, reach(a, _), N).
%= N = 3

:- table cost(_, _, min).
cost(X, Y, C) :- link(X, via(Y), C).
cost(X, Z, C) :- C is B + W, link(Y, via(Z), W), cost(X, Y, B).
?- cost(a, c, C).
%= C = 7
?- retract(link(b, via(c), 5)), cost(a, c, C).
%= C = 9

wins(X) :- \+ wins(Y), link(X, via(Y), W), W < 3.
?- wins(X).
%= X = a (undefined)
%= X = b (undefined)
