% All solutions of a goal. An undefined solution counts as if it held, and makes undefined the one
% result that it is part of.

:- core([bagof/3, setof/3]).

bagof(Template, Quantified, Bag) :-
    '$free_variables'(Template, Quantified, Goal, Free),
    ( Free == [] -> findall(Template, Goal, Items), Items \== []
    ; '$findall_tv'(Free-Template, Goal, Solutions),
      '$group_variants'(Solutions, Unordered),
      keysort(Unordered, Groups),
      member(Free-(Truth-Items), Groups),
      ( Truth == true -> true ; undefined )
    ),
    Bag = Items.

setof(Template, Goal, Set) :- bagof(Template, Goal, Bag), sort(Bag, Set).

aggregate_all(Spec, Goal, Result) :-
    ( var(Spec) -> '$raise'(instantiation_error, aggregate_all/3)
    ; '$aggregate_all'(Spec, Goal, Result)
    ).

'$aggregate_all'(count, Goal, Count) :- !, '$count'(x, Goal, Count).
'$aggregate_all'(count(_), Goal, Count) :- !, '$count'(x, Goal, Count).
'$aggregate_all'(sum(Expression), Goal, Sum) :- !, '$sum'(Expression, Goal, Sum).
'$aggregate_all'(bag(Template), Goal, Bag) :- !, findall(Template, Goal, Bag).
'$aggregate_all'(set(Template), Goal, Set) :- !, findall(Template, Goal, Bag), sort(Bag, Set).
'$aggregate_all'(max(Value), Goal, Max) :- !, '$extreme'(>, Value, x, Goal, Max-_).
'$aggregate_all'(min(Value), Goal, Min) :- !, '$extreme'(<, Value, x, Goal, Min-_).
'$aggregate_all'(max(Value, Witness), Goal, max(Max, Best)) :- !,
    '$extreme'(>, Value, Witness, Goal, Max-Best).
'$aggregate_all'(min(Value, Witness), Goal, min(Min, Best)) :- !,
    '$extreme'(<, Value, Witness, Goal, Min-Best).
'$aggregate_all'(Spec, _, _) :- '$raise'(domain_error(aggregate, Spec), aggregate_all/3).

'$extreme'(Order, Value, Witness, Goal, Best) :-
    findall(Key-Witness, ( call(Goal), '$extreme_key'(Value, Key) ), [First|Rest]),
    '$best'(Rest, Order, First, Best).

% An arithmetic expression competes by its value, and any other term by the standard order.
'$extreme_key'(Value, Key) :-
    ( atomic(Value) -> Key = Value
    ; catch(Key is Value, error(type_error(evaluable, _), _), Key = Value)
    ).

'$best'([], _, Best, Best).
'$best'([Key-Witness|Rest], Order, Leader-Kept, Best) :-
    ( compare(Order, Key, Leader) -> '$best'(Rest, Order, Key-Witness, Best)
    ; '$best'(Rest, Order, Leader-Kept, Best)
    ).
