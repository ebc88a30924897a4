% What a program can ask about itself.

:- core([current_predicate/1, current_op/3, current_prolog_flag/2]).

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

current_prolog_flag(Flag, Value) :-
    ( var(Flag) -> true ; must_be(atom, Flag) ),
    '$flag'(Flag, Value).

'$flag'(bounded, false).
'$flag'(dialect, entail).
'$flag'(double_quotes, string).
'$flag'(integer_rounding_function, toward_zero).
'$flag'(max_arity, 16777215).
'$flag'(max_integer, 9223372036854775807).
'$flag'(min_integer, -9223372036854775808).
'$flag'(occurs_check, true).
'$flag'(unknown, error).
'$flag'(tabling, Mode) :- '$tabling_flags'(Mode, _, _).
'$flag'(subgoal_abstract, Depth) :- '$tabling_flags'(_, Depth, _).
'$flag'(answer_abstract, Depth) :- '$tabling_flags'(_, _, Depth).
