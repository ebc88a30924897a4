% Aggregates. A spec is taken apart into the item to collect for each solution and the way to
% reduce those items.

aggregate_all(Spec, Goal, Result) :-
    ( Spec == count -> '$count'(x, Goal, Result)
    ; nonvar(Spec), Spec = sum(Expression) -> '$sum'(Expression, Goal, Result)
    ; '$aggregate_spec'(Spec, Item, Way), findall(Item, Goal, Items), '$reduce'(Way, Items, Result)
    ).

aggregate_all(Spec, Discriminator, Goal, Result) :-
    '$aggregate_spec'(Spec, Item, Way),
    findall(Discriminator-Item, Goal, All),
    sort(All, Pairs), pairs_values(Pairs, Items), '$reduce'(Way, Items, Result).

aggregate(Spec, Goal, Result) :-
    '$aggregate_spec'(Spec, Item, Way), bagof(Item, Goal, Items), '$reduce'(Way, Items, Result).

aggregate(Spec, Discriminator, Goal, Result) :-
    '$aggregate_spec'(Spec, Item, Way),
    setof(Discriminator-Item, Goal, Pairs), pairs_values(Pairs, Items), '$reduce'(Way, Items, Result).

'$aggregate_spec'(Spec, Item, Way) :-
    ( var(Spec) -> '$raise'(instantiation_error, _)
    ; '$simple_spec'(Spec, Item, Way) -> true
    ; compound(Spec), Spec =.. [Name|Specs], '$simple_specs'(Specs, Item, Ways) -> Way = each(Name, Ways)
    ; '$raise'(domain_error(aggregate, Spec), _)
    ).

'$simple_specs'([], [], []).
'$simple_specs'([Spec|Specs], [Item|Items], [Way|Ways]) :-
    nonvar(Spec), '$simple_spec'(Spec, Item, Way), '$simple_specs'(Specs, Items, Ways).

'$simple_spec'(count, x, count).
'$simple_spec'(count(Term), Term, count).
'$simple_spec'(sum(Expression), Expression, sum).
'$simple_spec'(bag(Term), Term, bag).
'$simple_spec'(set(Term), Term, set).
'$simple_spec'(max(Value), Value-x, extreme(>)).
'$simple_spec'(min(Value), Value-x, extreme(<)).
'$simple_spec'(max(Value, Witness), Value-Witness, witness(>, max)).
'$simple_spec'(min(Value, Witness), Value-Witness, witness(<, min)).

'$reduce'(count, Items, Count) :- length(Items, Length), Count = Length.
'$reduce'(sum, Items, Sum) :- sum_list(Items, Sum).
'$reduce'(bag, Items, Items).
'$reduce'(set, Items, Set) :- sort(Items, Set).
'$reduce'(extreme(Order), Items, Value) :- '$extreme'(Items, Order, Value-_).
'$reduce'(witness(Order, Name), Items, Result) :-
    '$extreme'(Items, Order, Value-Witness), Result =.. [Name, Value, Witness].
'$reduce'(each(Name, Ways), Rows, Result) :- '$reduce_columns'(Ways, Rows, Values), Result =.. [Name|Values].

'$reduce_columns'([], _, []).
'$reduce_columns'([Way|Ways], Rows, [Value|Values]) :-
    '$first_column'(Rows, Items, Rest), '$reduce'(Way, Items, Value), '$reduce_columns'(Ways, Rest, Values).

'$first_column'([], [], []).
'$first_column'([[Item|Row]|Rows], [Item|Items], [Row|Rest]) :- '$first_column'(Rows, Items, Rest).

'$extreme'([Value-Witness|Rest], Order, Best) :-
    '$extreme_key'(Value, Key), '$best'(Rest, Order, Key, Witness, Best).

% An arithmetic expression competes by its value, and any other term by the standard order.
'$extreme_key'(Value, Key) :-
    ( atomic(Value) -> Key = Value
    ; catch(Key is Value, error(type_error(evaluable, _), _), Key = Value)
    ).

'$best'([], _, Key, Witness, Key-Witness).
'$best'([Value-Witness|Rest], Order, Leader, Kept, Best) :-
    '$extreme_key'(Value, Key),
    ( compare(Order, Key, Leader) -> '$best'(Rest, Order, Key, Witness, Best)
    ; '$best'(Rest, Order, Leader, Kept, Best)
    ).
