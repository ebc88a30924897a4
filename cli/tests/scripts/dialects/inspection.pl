:- table path/2, wins/1, quiet.
path(A, B) :- step(A, B).
path(A, C) :- step(A, B), path(B, C).
step(a, b). step(b, c).
wins(X) :- tnot(blocked(X)), move(X, Y), tnot(wins(Y)).
blocked(z).
move(p, q). move(q, p). move(r, s).
quiet.
loop(X) :- step(X, Y), loop(Y).
plain(X) :- step(X, _).

?- get_calls(path(_, _), _, _).
%= no
?- path(a, _), !.
?- get_calls(path(From, _), _, Template).
%= From = a, Template = ret(_)
%= From = b, Template = ret(_)
%= From = c, Template = ret(_)
?- get_returns_for_call(path(b, _To), Answer), var(_To).
%= Answer = path(b,c)
?- get_returns_for_call(path(_, _), _).
%= no
% An invalid table is brought up to date.
?- assertz(step(b, d)), get_call(path(b, To), _Table, _Template), get_returns(_Table, _Template).
%= To = c
%= To = d
?- get_returns(7, _).
%! type_error

?- get_residual(wins(_), _).
%! instantiation_error
?- forall(member(_X, [p, r]), call_tv(wins(_X), _)).
?- get_residual(wins(X), Delays).
%= Delays = [], X = r
%= Delays = [tnot(wins(q))], X = p
%= Delays = [tnot(wins(p))], X = q

?- member(G, [path(a, b), quiet, loop(a), plain(a), append([], [], [])]), predicate_property(G, tabled).
%= G = path(a,b)
%= G = quiet
%= G = loop(a)
?- u_not(blocked(a)).
%= yes
?- u_not(blocked(z)).
%= no
?- u_not(blocked(_)).
%= undefined
