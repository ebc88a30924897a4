% Exactly which tables an update invalidates, and which the next query evaluates again.

:- table alarm/1, smoke/1, heat/1, quiet/0.
:- dynamic sensor/2, muted/1.
alarm(Room) :- smoke(Room), \+ muted(Room).
alarm(Room) :- heat(Room).
smoke(Room) :- sensor(Room, smoke(_)).
heat(Room) :- sensor(Room, celsius(C)), C > 60.
quiet :- tnot(alarm(hall)).
sensor(hall, smoke(1)). sensor(attic, celsius(20)).

invalid(Calls) :- incr_invalid_subgoals(All), sort(All, Calls).
again(Calls) :- findall(Call, ( table_property(Call, evaluations(N)), N > 1 ), All), sort(All, Calls).

?- \+ quiet, \+ alarm(attic), invalid(Invalid).
%= Invalid = []

% Invalidation is immediate, and follows unification into function symbols. Nothing runs yet.
?- assertz(sensor(attic, celsius(30))), invalid(Invalid), again(Again).
%= Again = [], Invalid = [alarm(attic),heat(attic)]

% A query repairs only what it needs.
?- \+ quiet, invalid(Invalid).
%= Invalid = [alarm(attic),heat(attic)]
%# 0

% heat(attic) comes out the same, so validity spreads to alarm(attic).
?- \+ alarm(attic), invalid(Invalid), again(Again).
%= Again = [heat(attic)], Invalid = []

?- retract(sensor(hall, smoke(1))), invalid(Invalid).
%= Invalid = [quiet,alarm(hall),smoke(hall)]
?- quiet, again(Again).
%= Again = [quiet,alarm(hall),heat(attic),smoke(hall)]

?- incr_directly_depends(alarm(attic), On).
%= On = smoke(attic)
%= On = heat(attic)
?- incr_trans_depends(quiet, sensor(Room, Reading)).
%= Reading = smoke(_), Room = hall
%= Reading = celsius(_), Room = hall
?- incr_trans_depends(Table, sensor(hall, smoke(7))).
%= Table = smoke(hall)
%= Table = alarm(hall)
%= Table = quiet
?- incr_directly_depends(Table, heat(attic)).
%= Table = alarm(attic)

% An abstracted leaf invalidates more than a precise one.
:- table precise/1, coarse/1.
:- dynamic wide/1 as abstract(1).
precise(X) :- sensor(X, off).
coarse(X) :- wide(f(X)).
?- \+ precise(a), \+ coarse(a), assertz(sensor(b, off)), assertz(wide(g(a))), invalid(Invalid).
%= Invalid = []
?- assertz(wide(f(b))), invalid(Invalid).
%= Invalid = [coarse(a)]
?- incr_table_update, invalid(Invalid).
%= Invalid = []
%# 1
