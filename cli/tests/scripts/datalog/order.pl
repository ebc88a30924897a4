% Each rule is written in an order that Prolog could not run.
:- datalog.
item(nut). item(bolt). item(gear).
stock(nut, 0). stock(bolt, 4). stock(gear, 10).
part(gear, nut). part(gear, bolt).
recalled(bolt).

on_sale(I) :- \+ recalled(I), N > 0, stock(I, N).
?- on_sale(I).
%= I = gear
?- on_sale(bolt).
%= no

basic(I) :- tnot(part(I, _)), item(I).
unlike(I, J) :- I \= J, I @< J, part(_, I), part(_, J).
no_box(T) :- T \= box(_), member(T, [box(1), bag(2)]).
?- basic(I), unlike(I, J), no_box(T).
%= I = bolt, J = nut, T = bag(2)

% Guards go before the arithmetic and the recursion that they protect.
share(I, S) :- S is 20 // N, N =\= 0, stock(I, N).
scarce(I) :- 20 // N > 2, N > 0, stock(I, N).
?- share(I, S).
%= I = bolt, S = 5
%= I = gear, S = 2
?- scarce(I).
%= I = bolt
fib(0, 0). fib(1, 1).
fib(N, F) :- F is A + B, fib(L, A), fib(M, B), L is N - 1, M is N - 2, N > 1.
?- fib(60, F).
%= F = 1548008755920

label(L) :- atom_concat(U, '!', L), upcase_atom(I, U), recalled(I).
swap(X, Y) :- X-b = a-Y.
?- label(L), swap(X, Y).
%= L = BOLT!, X = a, Y = b

% Disjunctions, one of which has an order only with the rest of the body inside it.
flagged(I) :- ( N < 1, stock(I, N) ; recalled(I) ), item(I).
?- flagged(I).
%= I = nut
%= I = bolt
step(X, Y) :- ( stock(_, X), Y > 5 ; X = 1 ), Y is X + 1.
?- step(X, Y).
%= X = 10, Y = 11
%= X = 1, Y = 2

% A condition waits too, and commits to no one solution.
level(I, L) :- ( N > 5 -> L = high ; N > 0 -> L = low ; L = none ), stock(I, N).
?- level(I, L).
%= I = nut, L = none
%= I = bolt, L = low
%= I = gear, L = high
source(I, S) :- ( part(I, P) -> S = P ; S = bought ), item(I).
?- source(I, S).
%= I = nut, S = bought
%= I = bolt, S = bought
%= I = gear, S = nut
%= I = gear, S = bolt

sound(I) :- forall(part(I, P), \+ recalled(P)), item(I).
?- sound(I).
%= I = nut
%= I = bolt

% An aggregate's other variables are its own.
held(I, T) :- aggregate_all(sum(N), ( N > 0, stock(P, N), part(I, P) ), T), item(I).
?- held(I, T).
%= I = nut, T = 0
%= I = bolt, T = 0
%= I = gear, T = 4
parts(I, N) :- aggregate(count, part(I, _), N).
?- parts(I, N).
%= I = gear, N = 2

checked(I) :- throw(empty(I)), N =:= 0, stock(I, N).
?- checked(gear).
%= no
?- checked(nut).
%! exception
