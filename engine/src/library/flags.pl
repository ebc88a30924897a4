% Flags, and the topics of debug/3.
%
% Those that a program makes are facts of '$own_flag'/2. So they are stored and undone like any other
% update, and a table that has read one is told when it changes.

:- core([set_prolog_flag/2, current_prolog_flag/2]).
:- effects([set_prolog_flag/2, create_prolog_flag/3, debug/1, nodebug/1, debug/3]).

set_prolog_flag(Flag, Value) :-
    ( '$set_engine_flag'(Flag, Value) -> true
    ; \+ '$own_flag_value'(Flag, _), '$misspelt_flag'(Flag, Meant)
    -> atomic_list_concat(['did you mean ', Meant, '? create_prolog_flag/3 makes a flag of your own'], Note),
       throw(error(domain_error(prolog_flag, Flag), context(set_prolog_flag/2, Note)))
    ; '$make_flag'(Flag, Value, set_prolog_flag/2)
    ).

create_prolog_flag(Flag, Value, Options) :-
    must_be(atom, Flag), '$need_list'(Options, create_prolog_flag/3),
    ( memberchk(keep(true), Options), current_prolog_flag(Flag, _) -> true
    ; '$set_engine_flag'(Flag, Value) -> true
    ; '$make_flag'(Flag, Value, create_prolog_flag/3)
    ).

'$make_flag'(Flag, Value, Origin) :-
    ( '$fixed_flag'(Flag, Fixed)
    -> ( Value == Fixed -> true
       ; throw(error(domain_error(prolog_flag, Flag), context(Origin, 'its value is fixed')))
       )
    ; var(Value) -> '$raise'(instantiation_error, Origin)
    ; '$foreign_flag'(Flag, Default), Value \== Default
    -> throw(error(domain_error(prolog_flag, Flag), context(Origin, 'what it turns on is not available')))
    ; '$store_flag'(Flag, Value)
    ).

'$store_flag'(Flag, Value) :-
    ( '$own_flag_value'(Flag, Old), Old == Value -> true
    ; retractall('$own_flag'(Flag, _)), assertz('$own_flag'(Flag, Value))
    ).

% A dump that is loaded into a database with the same flag adds a second fact, which then counts.
'$own_flag_value'(Flag, Value) :-
    clause('$own_flag'(Flag, Value), true),
    findall(Each, clause('$own_flag'(Flag, Each), true), All), last(All, Latest), Latest =@= Value.

current_prolog_flag(Flag, Value) :-
    ( var(Flag) -> true ; must_be(atom, Flag) ),
    ( '$fixed_flag'(Flag, Value)
    % A change of this flag invalidates what has read any predicate that does not exist.
    ; Flag = unknown, \+ clause('$no_such_predicate', _), '$engine_flag'(unknown, Value)
    ; '$own_flag_value'(Flag, Value), atom(Flag)
    ; ( var(Flag) -> '$listed_flag'(Flag) ; Flag \== unknown ), '$engine_flag'(Flag, Value)
    ).

'$listed_flag'(Flag) :-
    member(Flag, [
        tabling, subgoal_abstract, answer_abstract, max_answers_for_subgoal, max_table_subgoal_size_action,
        max_table_answer_size_action, max_answers_for_subgoal_action
    ]).

'$fixed_flag'(bounded, false).
'$fixed_flag'(dialect, entail).
'$fixed_flag'(double_quotes, string).
'$fixed_flag'(integer_rounding_function, toward_zero).
'$fixed_flag'(max_arity, 16777215).
'$fixed_flag'(max_integer, 9223372036854775807).
'$fixed_flag'(min_integer, -9223372036854775808).
'$fixed_flag'(occurs_check, true).

% Other systems' flags that change what a program means, each with the value that holds here.
'$foreign_flag'(allow_variable_name_as_functor, false).
'$foreign_flag'(back_quotes, codes).
'$foreign_flag'(character_escapes, true).
'$foreign_flag'(float_overflow, error).
'$foreign_flag'(float_undefined, error).
'$foreign_flag'(float_zero_div, error).
'$foreign_flag'(prefer_rationals, false).
'$foreign_flag'(var_prefix, false).

debug(Topic) :- '$store_flag'(debug(Topic), true).

nodebug(Topic) :- ( debugging(Topic) -> retractall('$own_flag'(debug(Topic), _)) ; true ).

debugging(Topic) :- '$own_flag_value'(debug(Topic), true).

debug(Topic, Template, Arguments) :-
    ( \+ debugging(Topic) -> true
    ; format(user_error, '~N% ', []), format(user_error, Template, Arguments), nl(user_error)
    ).
