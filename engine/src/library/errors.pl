% Checking types, and raising the standard errors.

must_be(Type, Term) :- ( '$has_type'(Type, Term) -> true ; '$lacks_type'(Type, Term) ).

is_of_type(Type, Term) :- '$has_type'(Type, Term), !.

instantiation_error(_) :- '$raise'(instantiation_error, _).
uninstantiation_error(Term) :- '$raise'(uninstantiation_error(Term), _).
type_error(Type, Term) :- '$raise'(type_error(Type, Term), _).
domain_error(Domain, Term) :- '$raise'(domain_error(Domain, Term), _).
existence_error(Kind, Term) :- '$raise'(existence_error(Kind, Term), _).
permission_error(Action, Kind, Term) :- '$raise'(permission_error(Action, Kind, Term), _).

assertion(Goal) :- ( \+ Goal -> '$raise'(assertion_failed(Goal), assertion/1) ; true ).

'$has_type'(Type, Term) :-
    ( var(Type) -> '$raise'(instantiation_error, must_be/2)
    ; '$type_test'(Type, Term, Test) -> call(Test)
    ; '$raise'(existence_error(type, Type), must_be/2)
    ).

'$type_test'(any, _, true).
'$type_test'(atom, X, atom(X)).
'$type_test'(atomic, X, atomic(X)).
'$type_test'(callable, X, callable(X)).
'$type_test'(compound, X, compound(X)).
'$type_test'(float, X, float(X)).
'$type_test'(ground, X, ground(X)).
'$type_test'(integer, X, integer(X)).
'$type_test'(nonvar, X, nonvar(X)).
'$type_test'(number, X, number(X)).
'$type_test'(var, X, var(X)).
'$type_test'(string, X, (atomic(X), \+ atom(X), \+ number(X))).
'$type_test'(boolean, X, (X == true ; X == false)).
'$type_test'(char, X, (atom(X), atom_length(X, 1))).
'$type_test'(nonneg, X, (integer(X), X >= 0)).
'$type_test'(positive_integer, X, (integer(X), X > 0)).
'$type_test'(negative_integer, X, (integer(X), X < 0)).
'$type_test'(pair, X, (nonvar(X), X = _-_)).
'$type_test'(between(Low, High), X, (number(X), X >= Low, X =< High)).
'$type_test'(oneof(Items), X, (nonvar(X), \+ \+ '$among'(X, Items))).
'$type_test'(list, X, ('$skip_list'(X, _, Tail), Tail == [])).
'$type_test'(list_or_partial_list, X, ('$skip_list'(X, _, Tail), (var(Tail) ; Tail == []))).
'$type_test'(list(Type), X, ('$has_type'(list, X), \+ ('$among'(Y, X), \+ '$has_type'(Type, Y)))).

% A goal that is built at run time sees the user's member/2, so it needs another name.
'$among'(Item, List) :- member(Item, List).

'$lacks_type'(var, Term) :- !, uninstantiation_error(Term).
'$lacks_type'(Type, Term) :- ( var(Term) ; Type == ground ), !, instantiation_error(Term).
'$lacks_type'(list, Term) :- '$skip_list'(Term, _, Tail), var(Tail), !, instantiation_error(Term).
'$lacks_type'(list(Type), List) :- !, must_be(list, List), forall(member(X, List), must_be(Type, X)).
'$lacks_type'(oneof(Items), Term) :- !, domain_error(oneof(Items), Term).
'$lacks_type'(between(Low, High), Term) :- !, must_be(number, Term), domain_error(between(Low, High), Term).
'$lacks_type'(Type, Term) :-
    memberchk(Type, [nonneg, positive_integer, negative_integer]), \+ integer(Term), !,
    type_error(integer, Term).
'$lacks_type'(Type, Term) :- type_error(Type, Term).

'$need_integer'(Term, Origin) :- ( integer(Term) -> true ; '$mismatch'(integer, Term, Origin) ).

'$integer_or_var'(Term, Origin) :- ( var(Term) -> true ; '$need_integer'(Term, Origin) ).

'$need_list'(List, Origin) :-
    '$skip_list'(List, _, Tail),
    ( Tail == [] -> true ; var(Tail) -> '$mismatch'(list, Tail, Origin) ; '$mismatch'(list, List, Origin) ).

'$mismatch'(Type, Term, Origin) :-
    ( var(Term) -> '$raise'(instantiation_error, Origin) ; '$raise'(type_error(Type, Term), Origin) ).

'$raise'(Error, Origin) :- throw(error(Error, context(Origin, _))).
