% Updates.

:- core([retractall/1, incr_retractall/1, incr_retract/1, abolish/1]).
:- effects([retractall/1, incr_retractall/1, incr_retract/1, abolish/1]).

retractall(Head) :- '$define'(Head), ( retract((Head :- _)), fail ; true ).

incr_retractall(Head) :- retractall(Head).

incr_retract(Clause) :- retract(Clause).

abolish(Indicator) :- '$indicated_head'(Indicator, Head), retractall(Head), '$undefine'(Indicator).
