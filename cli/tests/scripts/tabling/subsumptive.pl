:- table above/2, inside/1 as subsumptive.
:- dynamic reports/2.
above(Boss, Person) :- reports(Person, Boss).
above(Boss, Person) :- above(Boss, Middle), reports(Person, Middle).

?- forall(between(2, 40, _P), (_B is _P // 2, assertz(reports(_P, _B)))).
?- aggregate_all(count, above(_, _), N).
%= N = 143
?- above(Boss, 20).
%= Boss = 1
%= Boss = 2
%= Boss = 5
%= Boss = 10
%# 0
?- aggregate_all(count, above(X, X), N), tnot(above(3, 20)).
%= N = 0, X = _
%# 0
?- retract(reports(5, 2)), above(Boss, 20).
%= Boss = 5
%= Boss = 10

% Ever larger calls all read the first one's table.
inside(box(box(toy))).
inside(X) :- inside(box(X)).
?- inside(X).
%= X = box(box(toy))
%= X = box(toy)
%= X = toy
%# 1
