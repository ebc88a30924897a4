% A program that defines datalog/0 has the directive call it, and its rules stay Prolog.
datalog :- assertz(called).
:- datalog.
q(1). q(2).
first(X) :- q(X), !.
?- called, first(X).
%= X = 1
