% A dependency that the new data does not reach is not run, though it would raise.

:- table ratio/1, report/1.
:- dynamic enabled/0, total/1.
ratio(R) :- total(T), R is 100 // T.
report(R) :- ready, ratio(R).
:- table ready/0.
ready :- enabled.
enabled. total(4).

?- report(R).
%= R = 25
?- retract(enabled), retract(total(4)), assertz(total(0)).
?- report(R).
%= no
?- assertz(enabled).
?- report(R).
%! evaluation_error

% A table that catches the error hears when its cause goes away.
:- table safe/1.
safe(R) :- catch(report(R), error(evaluation_error(_), _), R = none).
?- safe(R).
%= R = none
?- retract(total(0)), assertz(total(50)).
?- safe(R).
%= R = 2
?- retract(total(50)), assertz(total(0)).
?- safe(R).
%= R = none
