% Every way to place N queens, by backtracking with no tables.
queens(N, Placed) :- findall(Row, between(1, N, Row), Rows), place(Rows, [], Placed).

place([], Placed, Placed).
place(Free, Before, Placed) :-
    take(Free, Row, Rest),
    safe(Before, Row, 1),
    place(Rest, [Row|Before], Placed).

take([X|Xs], X, Xs).
take([X|Xs], Y, [X|Ys]) :- take(Xs, Y, Ys).

safe([], _, _).
safe([Other|Others], Row, Apart) :-
    Other =\= Row + Apart,
    Other =\= Row - Apart,
    Further is Apart + 1,
    safe(Others, Row, Further).
