% What a program can ask about itself.

:- core([current_predicate/1, current_op/3]).

current_predicate(Indicator) :-
    ( ground(Indicator) -> '$indicated_head'(Indicator, Head), predicate_property(Head, (dynamic))
    ; nonvar(Indicator), Indicator = _:Inner -> current_predicate(Inner)
    ; Indicator = _/_ -> '$predicates'(All), member(Indicator, All)
    ; '$mismatch'(predicate_indicator, Indicator, current_predicate/1)
    ).

current_predicate(Name, Head) :-
    ( var(Head) -> current_predicate(Name/Arity), functor(Head, Name, Arity)
    ; '$extend'(Head, [], Plain), functor(Plain, Name, Arity), current_predicate(Name/Arity)
    ).

predicate_property(Head, Property) :-
    ( var(Head) -> current_predicate(_, Head) ; true ),
    '$depend_on_predicate'(Head), '$properties'(Head, Properties), member(Property, Properties).

% Reading its clauses makes the table being evaluated depend on a predicate.
'$depend_on_predicate'(Head) :-
    '$extend'(Head, [], Plain), functor(Plain, Name, Arity), functor(General, Name, Arity),
    ( catch(clause(General, _), error(permission_error(_, _, _), _), true) -> true ; true ).

current_op(Priority, Fixity, Name) :- '$operators'(All), member(op(Priority, Fixity, Name), All).
