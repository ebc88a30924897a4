% Clauses and goals take effect in the order of the file, and a goal that raises is undone.

:- table win/1.
win(X) :- move(X, Y), tnot(win(Y)).
move(a, b).

?- win(X).
%= X = a

?- win(X).
%= X = a
%# 0

move(b, a).

?- win(X).
%= X = a (undefined)
%= X = b (undefined)

?- assertz(move(b, c)), throw(changed_my_mind).
%! exception

?- win(b).
%= yes (undefined)

?- assertz(move(b, c)).
%= yes

?- win(a).
%= no
