% A position is won if some move leads to one that is not. Where play can go on for ever,
% the position is neither won nor lost: its answer is undefined.

:- datalog.

win(Position) :- move(Position, Next), \+ win(Next).

move(a, b).
move(b, a).
move(b, c).
move(c, d).

?- win(Position).
%= Position = c
%= Position = a (undefined)
%= Position = b (undefined)

% With a way out of d, c is lost, so b is won and a is lost.
?- assertz(move(d, e)).
%= yes

?- win(Position).
%= Position = b
%= Position = d
