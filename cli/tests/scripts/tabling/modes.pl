:- table fare(_, _, min), span(_, min, max), earliest(_, first), latest(_, last).
:- dynamic leg/3, closed/1.
fare(From, To, Price) :- leg(From, To, Price), \+ closed(To).
fare(From, To, Price) :- fare(From, Via, A), leg(Via, To, B), \+ closed(To), Price is A + B.
span(From, Price, Price) :- leg(From, _, Price).
earliest(From, To) :- leg(From, To, _).
latest(From, To) :- leg(From, To, _).
leg(a, b, 2). leg(b, c, 2). leg(c, a, 1). leg(a, c, 9).

?- fare(a, To, Price).
%= Price = 2, To = b
%= Price = 4, To = c
%= Price = 5, To = a

% A moded argument that is bound is compared with the best value.
?- fare(a, c, 9).
%= no
?- span(a, Low, High), earliest(a, First), latest(a, Last).
%= First = b, High = 9, Last = c, Low = 2
?- assertz(closed(b)), fare(a, c, Price).
%= Price = 9

% An undefined answer competes as if it held. It may not, so the true one that it beats is undefined too.
?- assertz((leg(a, c, 3) :- undefined)), fare(a, To, Price).
%= Price = 3, To = c (undefined)
%= Price = 4, To = a (undefined)
%= Price = 9, To = c (undefined)
%= Price = 10, To = a (undefined)
?- assertz(leg(a, c, 1)), fare(a, To, Price).
%= Price = 1, To = c
%= Price = 2, To = a

:- table offer(_, po(dominates/2)), shortest(_, lattice(shorter/3)).
dominates(deal(P, T), deal(Q, U)) :- P =< Q, T =< U.
offer(trip, Deal) :- member(Deal, [deal(5, 5), deal(3, 9), deal(4, 4), deal(9, 3), deal(9, 9)]).
shorter(Old, New, Best) :- length(Old, A), length(New, B), ( B < A -> Best = New ; Best = Old ).
shortest(a, [a]).
shortest(To, [To|Path]) :- shortest(From, Path), leg(From, To, Price), Price =< 2.
?- offer(trip, Deal).
%= Deal = deal(3,9)
%= Deal = deal(4,4)
%= Deal = deal(9,3)
?- shortest(c, Path).
%= Path = [c,a]

:- table paradox(min).
paradox(1) :- \+ paradox(1).
?- paradox(_).
%! permission_error
?- table(wrong(_, median)).
%! domain_error
