% Shortest routes on a map with cycles. The mode `min` keeps only the least answer for each pair of
% towns, so the search ends. A trip is Distance-Towns, and the standard order compares distances first.

:- datalog.

:- table trip(_, _, min).
trip(From, From, 0-[From]).
trip(From, To, Distance-[To|Towns]) :-
    trip(From, Last, SoFar-Towns),
    link(Last, To, Length),
    Distance is SoFar + Length.

link(A, B, Length) :- ( road(A, B, Length) ; road(B, A, Length) ), \+ closed(A, B), \+ closed(B, A).

route(From, To, Distance, Towns) :- trip(From, To, Distance-Backwards), reverse(Backwards, Towns).

:- dynamic closed/2.

road(ash, birch, 7).
road(ash, cedar, 9).
road(birch, cedar, 10).
road(birch, dale, 15).
road(cedar, dale, 11).
road(dale, elm, 6).

?- route(ash, elm, Distance, Towns).
%= Distance = 26, Towns = [ash,cedar,dale,elm]

% A closed road makes the best answer worse, and the table follows.
?- assertz(closed(dale, cedar)).
%= yes

?- route(ash, elm, Distance, Towns).
%= Distance = 28, Towns = [ash,birch,dale,elm]

?- assertz(road(elm, ash, 20)).
%= yes

?- route(ash, dale, Distance, Towns).
%= Distance = 22, Towns = [ash,birch,dale]

?- route(ash, elm, Distance, Towns).
%= Distance = 20, Towns = [ash,elm]
