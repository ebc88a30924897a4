% What has no meaning over a table that depends on the caller raises, and leaves the rest usable.

:- table size/1, pick/1, logs/0, first_colour/1.
:- dynamic entry/1.
size(N) :- aggregate_all(count, size(_), N).
pick(1).
pick(X) :- once(pick(Y)), X is Y + 1.
logs :- assertz(entry(x)).
colour(red). colour(green).
first_colour(C) :- colour(C), !.

?- size(_).
%! permission_error
?- pick(_).
%! permission_error
?- logs.
%! permission_error
?- first_colour(C).
%= C = red
?- asserta(colour(blue)), first_colour(C).
%= C = blue

% A call that is open keeps its view.
:- table number_seen/1.
number_seen(X) :- entry(X).
entry(1). entry(2).
?- number_seen(X), _Y is X + 10, assertz(entry(_Y)), number_seen(_Y).
%= X = 1
%= X = 2

% Recursive Datalog needs no declaration, for as long as it is Datalog.
linked(X, Y) :- linked(Y, X).
linked(a, b).
?- linked(b, Y).
%= Y = a
