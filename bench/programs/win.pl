% A game: one table for each position, loops through negation, and drawn positions undefined.
:- table win/1 as incremental.
:- dynamic move/2 as incremental.

win(X) :- move(X, Y), tnot(win(Y)).
