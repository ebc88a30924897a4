:- table free_seat/1, colour_of/2, small/1, apart/1.
:- dynamic booked/1.
free_seat(Seat) :- findall(B, booked(B), Booked), maplist(dif(Seat), Booked).
booked(1).

?- free_seat(Seat), between(1, 3, Seat).
%= Seat = 2
%= Seat = 3
?- assertz(booked(3)), free_seat(_Seat), copy_term(_Seat, seat, Goals).
%= Goals = [dif(seat,1),dif(seat,3)]

% A table sees the attributes of its call, and calls that differ in them have different tables.
colour_of(X, Colour) :- get_attr(X, colour, Colour).
?- put_attr(_X, colour, red), put_attr(_Y, colour, blue), colour_of(_X, A), colour_of(_Y, B).
%= A = red, B = blue

% A constraint on the call makes this table finite.
small(0).
small(N) :- copy_term(N, M), small(M), N is M + 1.
?- freeze(N, N < 3), small(N).
%= N = 0
%= N = 1
%= N = 2

% A constraint that is posted again is the same answer.
apart(X) :- dif(X, a).
apart(X) :- apart(X), dif(X, a).
?- aggregate_all(count, apart(_), N).
%= N = 1

attr_unify_hook(among, Allowed, Value) :-
    ( get_attr(Value, among, Others) -> intersection(Allowed, Others, Both), Both \== [], put_attr(Value, among, Both)
    ; memberchk(Value, Allowed)
    ).
?- put_attr(X, among, [a, b]), put_attr(Y, among, [b, c]), X = Y, member(X, [a, b, c]).
%= X = b, Y = b
?- dif(f(X, Y), f(a, b)), X = a, member(Y, [b, c]).
%= X = a, Y = c
?- dif(_X, _Y), _X \= _Y, \+ (_X = _Z, _Y = _Z).
%= yes
?- when((nonvar(A) ; ground(B)), N = woken), var(N), B = f(C), var(N), C = 1, A = 2.
%= A = 2, B = f(1), C = 1, N = woken
?- freeze(_X, fail), ( _X = 1 -> R = bound ; R = refused ).
%= R = refused
