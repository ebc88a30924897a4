% Control predicates that need no instruction of their own, and helpers for raising errors.

ignore(Goal) :- ( call(Goal) -> true ; true ).

_ ^ Goal :- call(Goal).

between(Low, High, Value) :-
    '$need_integer'(Low, between/3),
    ( ( High == inf ; High == infinite ) -> Bounded = false
    ; '$need_integer'(High, between/3), Bounded = true
    ),
    ( nonvar(Value)
    -> '$need_integer'(Value, between/3), Value >= Low, ( Bounded == true -> Value =< High ; true )
    ; Bounded == true -> Low =< High, '$count_up'(Low, High, Value)
    ; '$count_up'(Low, Value)
    ).

'$count_up'(Low, High, Value) :-
    ( Low =:= High -> Value = Low
    ; ( Value = Low ; Next is Low + 1, '$count_up'(Next, High, Value) )
    ).

'$count_up'(Low, Value) :- ( Value = Low ; Next is Low + 1, '$count_up'(Next, Value) ).

'$need_integer'(Term, Origin) :- ( integer(Term) -> true ; '$mismatch'(integer, Term, Origin) ).

'$mismatch'(Type, Term, Origin) :-
    ( var(Term) -> '$raise'(instantiation_error, Origin) ; '$raise'(type_error(Type, Term), Origin) ).

'$raise'(Error, Origin) :- throw(error(Error, context(Origin, _))).
