% Each change of an answer's truth value reaches its dependents, and no other change does.

:- table claim/1, report/1.
:- dynamic proof/1, rumour/2.
claim(X) :- proof(X).
claim(X) :- rumour(X, _), undefined.
report(X) :- claim(X).
runs(N) :- table_property(report(_), evaluations(N)).

?- \+ report(_), runs(N).
%= N = 1

% False to undefined.
?- assertz(rumour(a, 1)), call_tv(report(X), Truth), runs(N).
%= N = 2, Truth = undefined, X = a (undefined)

% Undefined still, on other grounds.
?- assertz(rumour(a, 2)), retract(rumour(a, 1)), report(X), runs(N).
%= N = 2, X = a (undefined)

% Undefined to true.
?- assertz(proof(a)), report(X), runs(N).
%= N = 3, X = a

% True still, with one conditional derivation more.
?- assertz(rumour(a, 3)), report(X), runs(N).
%= N = 3, X = a

% True to undefined.
?- retract(proof(a)), report(X), runs(N).
%= N = 4, X = a (undefined)

% Undefined to false.
?- retractall(rumour(_, _)), \+ report(_), runs(N).
%= N = 5

% False to true, and back.
?- assertz(proof(b)), report(X), runs(N).
%= N = 6, X = b
?- retract(proof(b)), \+ report(_), runs(N).
%= N = 7
