:- table reach/2, size/1, seen/1 as incremental, frozen_size/1 as opaque.
reach(A, B) :- edge(A, B).
reach(A, C) :- reach(A, B), edge(B, C).
size(N) :- aggregate_all(count, edge(_, _), N).
frozen_size(N) :- size(N).
seen(X) :- snapshot(edge(X, _)).
:- table meddles/0.
meddles :- snapshot(assertz(edge(x, y))).
edge(a, b). edge(b, c).

?- snapshot((assertz(edge(c, d)), findall(X, reach(a, X), _Xs), sort(_Xs, Inside))), \+ reach(a, d).
%= Inside = [b,c,d], X = _
?- snapshot((retract(edge(a, b)), \+ reach(a, _), assertz(edge(a, b)))), findall(_A, edge(_A, _), Order).
%= Order = [a,b]
% A call that is open goes on over the clauses that it began with.
?- edge(From, To), snapshot((retractall(edge(_, _)), assertz(edge(z, z)), size(N))).
%= From = a, N = 1, To = b
%= From = b, N = 1, To = c
?- snapshot((assertz(edge(q, r)), frozen_size(Inside))), frozen_size(After).
%= After = 2, Inside = 3
% The inner one goes back only to its own start.
?- transaction((assertz(edge(c, d)), \+ transaction((assertz(edge(d, e)), fail)), assertz(edge(d, f)))), reach(c, X).
%= X = d
%= X = f
?- snapshot(transaction(retractall(edge(_, _)))), size(N).
%= N = 4
?- catch(transaction((retract(edge(d, f)), throw(stop))), Ball, true), reach(d, X).
%= Ball = stop, X = f
?- transaction(retract(edge(d, f))), throw(stop).
%! exception
?- size(N).
%= N = 4
% Rules, declarations, operators and flags come back too.
?- snapshot((assertz((edge(_X, _Y) :- back(_Y, _X))), assertz(back(a, z)), op(200, xfy, to),
             set_prolog_flag(unknown, fail), untable(size/1), reach(z, b))).
%= yes
?- \+ reach(z, _), \+ current_op(_, _, to), predicate_property(size(_), tabled), back(_, _).
%! existence_error: back/2
?- snapshot(member(X, [1, 2])).
%= X = 1
?- snapshot(undefined).
%= undefined
?- seen(X).
%= X = a
?- meddles.
%! permission_error
