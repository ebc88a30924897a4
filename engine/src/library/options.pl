% Lists of options, each Name(Value) or Name = Value.

option(Option, Options) :- select_option(Option, Options, _).

option(Option, Options, Default) :- select_option(Option, Options, _, Default).

select_option(Option, Options, Rest) :- '$take_option'(Option, Options, Found, Rest), Option = Found.

select_option(Option, Options, Rest, Default) :-
    ( '$take_option'(Option, Options, Found, Others) -> Option = Found, Rest = Others
    ; arg(1, Option, Default), Rest = Options
    ).

% The first option of that name counts, whatever its value.
'$take_option'(Option, Options, Found, Rest) :-
    must_be(callable, Option), strip_module(Options, _, List), '$need_list'(List, _),
    functor(Option, Name, Arity), functor(Found, Name, Arity),
    select(Item, List, Rest), '$as_option'(Item, Found), !.

'$as_option'(Item, Option) :-
    ( var(Item) -> '$raise'(instantiation_error, _)
    ; Item = (Name = Value), atom(Name) -> Option =.. [Name, Value]
    ; Option = Item
    ).

merge_options(New, Old, Merged) :-
    '$need_list'(New, merge_options/3), '$need_list'(Old, merge_options/3), append(New, Old, All),
    '$keyed_options'(All, Pairs), sort(1, @<, Pairs, Sorted), pairs_values(Sorted, Merged).

'$keyed_options'([], []).
'$keyed_options'([Item|Items], [Name/Arity-Option|Pairs]) :-
    '$as_option'(Item, Option), functor(Option, Name, Arity), '$keyed_options'(Items, Pairs).

% A goal among the options needs no module here.
meta_options(_, Qualified, Options) :- strip_module(Qualified, _, Options).
