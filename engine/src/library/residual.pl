% Why an answer is undefined: the residual program.
%
% Tables keep no delay lists. They are found on demand, by running clauses once more over the complete
% tables and noting each literal that is undefined.

:- core(['$residual_among'/3]).

call_delays(Goal, Condition) :-
    '$derivations'(Goal, '$noting'(Goal, Delays, []), Delays, Derivations),
    member(Goal-Lists, Derivations),
    '$condition'(Lists, Condition).

% A goal that flounders when it is open gets the answers of those of its instances that have tables.
get_residual(Goal, Delays) :-
    must_be(callable, Goal),
    % Listed first, since the attempt may leave more tables. A table's own rules can list none.
    ( \+ ground(Goal), catch('$tabled_calls'(unifying, Goal, Calls), error(permission_error(_, _, _), _), fail)
    -> true
    ; Calls = []
    ),
    Floundered = error(instantiation_error, _),
    catch('$residuals'(Goal, Derivations), Floundered, '$residuals_of_calls'(Calls, Floundered, Derivations)),
    strip_module(Goal, _, Answer),
    member(Answer-Lists, Derivations),
    member(Delays, Lists).

'$residuals'(Qualified, Derivations) :-
    strip_module(Qualified, _, Goal), '$derivations'(Goal, '$unfold'(Goal, Found, []), Found, Derivations).

'$residuals_of_calls'([], Error, _) :- throw(Error).
'$residuals_of_calls'([First|Others], _, Derivations) :-
    findall(Answer-Lists, distinct(Answer, '$residual_among'([First|Others], Answer, Lists)), Derivations).

'$residual_among'(Calls, Answer, Lists) :- member(Call, Calls), '$residuals'(Call, Own), member(Answer-Lists, Own).

call_residual_program(Goal, Program) :- '$with_residual'(Goal, Goal, Program, _).

% What a query runs when it is asked for residual programs.
'$with_residual'(Answer, Goal, Program) :-
    '$with_residual'(Answer, Goal, Program, Literals), ( Literals == [] -> true ; undefined ).

% One true solution for each distinct Answer of the goal, with its undefined literals.
'$with_residual'(Answer, Goal, Program, Literals) :-
    '$derivations'(Answer, Goal, '$noting'(Goal, Delays, []), Delays, Derivations),
    member(Answer-Lists, Derivations),
    append(Lists, Literals),
    '$new_set'(Seen), ( '$program'(Literals, Seen, Program) ; fail ).

'$derivations'(Goal, Noting, Delays, Derivations) :- '$derivations'(Goal, Goal, Noting, Delays, Derivations).

% Answer-Lists for each answer of the goal: the one empty list if it is true, else its delay lists.
'$derivations'(Answer, Goal, Noting, Delays, Derivations) :-
    '$findall_tv'(Answer, Goal, Labelled),
    ( memberchk(undefined-_, Labelled) -> '$findall_tv'(Answer-Delays, Noting, Noted) ; Noted = [] ),
    findall(true-(Each-Truth), member(Truth-Each, Labelled), Answers, Noted),
    '$group_variants'(Answers, Groups),
    findall(Each-Lists, ( member(Each-(_-Items), Groups), '$delay_lists'(Items, Lists) ), Derivations).

'$delay_lists'(Items, Lists) :-
    ( memberchk(true, Items) -> Lists = [[]]
    ; memberchk(undefined, Items),
      include('$is_cell', Items, Found), sort(Found, Set),
      ( Set == [] -> Lists = [[undefined]] ; Lists = Set )
    ).

'$is_cell'([_|_]).

'$condition'([List|Lists], Condition) :-
    '$conjunction'(List, First),
    ( Lists == [] -> Condition = First ; Condition = (First ; Rest), '$condition'(Lists, Rest) ).

'$conjunction'([], true).
'$conjunction'([Goal|Goals], Conjunction) :-
    ( Goals == [] -> Conjunction = Goal ; Conjunction = (Goal, Rest), '$conjunction'(Goals, Rest) ).

% The clauses for some literals, and for all that those clauses mention.
'$program'([], _, []).
'$program'([Literal|Literals], Seen, Program) :-
    ( '$add_to_set'(Seen, Literal, true) -> '$explain_literal'(Literal, Clauses, More)
    ; Clauses = [], More = []
    ),
    append(Clauses, Rest, Program), append(More, Literals, Pending),
    '$program'(Pending, Seen, Rest).

'$explain_literal'(Literal, Clauses, More) :-
    ( '$negation'(Literal, Goal)
    -> Clauses = [], '$findall_tv'(Delays, '$noting'(Goal, Delays, []), Noted), pairs_values(Noted, Lists)
    ; '$definition_kind'(Literal, tabled)
    -> findall(Literal-Delays, ( get_residual(Literal, Delays), Delays \== [] ), Rules),
       pairs_values(Rules, Lists), maplist('$rule', Rules, Clauses)
    ; Clauses = [], Lists = []
    ),
    append(Lists, More).

'$rule'(Head-Delays, (Head :- Body)) :- '$conjunction'(Delays, Body).

'$negation'(tnot(Goal), Goal).
'$negation'(\+ Goal, Goal).
'$negation'(not(Goal), Goal).
'$negation'(sk_not(Goal), Goal).
'$negation'(not_exists(Goal), Goal).
'$negation'(u_not(Goal), Goal) :- ground(Goal), predicate_property(u_not(_), built_in).

% Runs a goal, and lists its undefined literals between Delays and Rest.
'$noting'(Goal, Delays, Rest) :-
    must_be(callable, Goal), '$instrument'(Goal, Instrumented, Delays, Rest), call(Instrumented).

% The clauses become one disjunction, so that a cut in one of them means what it did.
'$unfold'(Goal, Delays, Rest) :-
    findall(Goal-Body, clause(Goal, Body), Clauses),
    '$branches'(Clauses, Goal, Disjunction, Delays, Rest),
    call(Disjunction).

'$branches'([], _, fail, _, _).
'$branches'([Head-Body|Clauses], Goal, (Goal = Head, Instrumented ; Others), Delays, Rest) :-
    '$instrument'(Body, Instrumented, Delays, Rest), '$branches'(Clauses, Goal, Others, Delays, Rest).

'$instrument'(Goal, '$noting'(Goal, D, R), D, R) :- var(Goal), !.
'$instrument'(!, (!, D = R), D, R) :- !.
'$instrument'(_:Goal, New, D, R) :- !, '$instrument'(Goal, New, D, R).
'$instrument'(call(Goal), '$noting'(Goal, D, R), D, R) :- !.
'$instrument'(once(Goal), once('$noting'(Goal, D, R)), D, R) :- !.
'$instrument'((A ; B), (C ; E), D, R) :- !, '$instrument'(A, C, D, R), '$instrument'(B, E, D, R).
'$instrument'(Goal, New, D, R) :-
    Goal =.. [Control, A, B], memberchk(Control, [',', (->), (*->)]), !,
    '$instrument'(A, C, D, Middle), '$instrument'(B, E, Middle, R), New =.. [Control, C, E].
'$instrument'(Goal, '$note'(Goal, D, R), D, R).

'$note'(Goal, Delays, Rest) :-
    ( '$definition_kind'(Goal, rules) -> '$unfold'(Goal, Delays, Rest)
    ; call_tv(Goal, Truth), ( Truth == true -> Delays = Rest ; Delays = [Goal|Rest] )
    ).
