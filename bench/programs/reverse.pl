% Naive reverse, with no tables.
joined([], Ys, Ys).
joined([X|Xs], Ys, [X|Zs]) :- joined(Xs, Ys, Zs).

reversed([], []).
reversed([X|Xs], Ys) :- reversed(Xs, Zs), joined(Zs, [X], Ys).

last_of(Length, Times, Last) :-
    findall(X, between(1, Length, X), Xs),
    between(1, Times, _),
    reversed(Xs, [Last|_]).
