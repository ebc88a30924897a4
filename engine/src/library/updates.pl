% Updates.

:- core([retractall/1, abolish/1]).
:- effects([retractall/1, incr_retractall/1, incr_retract/1, abolish/1, snapshot/1, transaction/1]).

retractall(Head) :- '$define'(Head), ( retract((Head :- _)), fail ; true ).

incr_retractall(Head) :- retractall(Head).

incr_retract(Clause) :- retract(Clause).

abolish(Indicator) :- '$indicated_head'(Indicator, Head), retractall(Head), '$undefine'(Indicator).

snapshot(Goal) :- '$once_from_savepoint'(true, Goal).

transaction(Goal) :- '$once_from_savepoint'(false, Goal).

'$once_from_savepoint'(IsSnapshot, Goal) :-
    '$open_savepoint'(IsSnapshot, Depth),
    ( catch(Goal, Ball, ( '$close_savepoint'(Depth, false), throw(Ball) )) -> '$close_savepoint'(Depth, true)
    ; '$close_savepoint'(Depth, false), fail
    ).
