% Managing and inspecting tables, and the modes of answer subsumption that need a goal.

:- effects([abolish_all_tables/0, abolish_table_pred/1, abolish_table_call/1, abolish_table_subgoals/1]).
:- effects([incr_table_update/0, current_table/2, table_property/2, incr_invalid_subgoals/1]).
:- effects([incr_is_invalid/1, incr_directly_depends/2, incr_trans_depends/2]).
:- effects([get_call/3, get_calls/3, get_returns_for_call/2]).

abolish_all_tables :- '$abolish_tables'(abolish_all_tables/0, _).

abolish_table_pred(Predicate) :-
    ( var(Predicate) -> '$raise'(instantiation_error, abolish_table_pred/1)
    ; ( Predicate = _/_ ; Predicate = _//_ ) -> '$indicated_head'(Predicate, Head)
    ; functor(Predicate, Name, Arity), functor(Head, Name, Arity)
    ),
    '$abolish_tables'(abolish_table_pred/1, Head).

abolish_table_call(Call) :- must_be(callable, Call), '$abolish_tables'(abolish_table_call/1, Call).

abolish_table_subgoals(Call) :- must_be(callable, Call), '$abolish_tables'(abolish_table_subgoals/1, Call).

% One call brings all the keys of a demand set up to date, and calling the others would make tables of them.
incr_table_update :-
    incr_invalid_subgoals(Calls),
    forall(member(Call, Calls),
           ( term_attvars(Call, []), current_table(Call, valid) -> true ; '$refresh'([Call]) )).

'$refresh_eager' :- '$invalid_eager_calls'(Calls), '$refresh'(Calls).

% A table that raises stays invalid, and raises again for whoever calls it. With `forall/2`, an undefined
% answer would make this undefined too.
'$refresh'(Calls) :- member(Call, Calls), once(catch(Call, _, true)), fail.
'$refresh'(_).

current_table(Call, State) :- table_property(Call, state(State)).

% A call that is given means the table of exactly that call.
table_property(Call, Property) :-
    '$tables'(variant, Call, Tables),
    member(table(Call, State, True, Undefined, Bytes, Evaluations), Tables),
    Answers is True + Undefined,
    ( member(Property, [
        state(State), answers(Answers), undefined_answers(Undefined), bytes(Bytes),
        evaluations(Evaluations)
      ])
    ; Property = maintenance(How), '$maintenance'(Call, How)
    ).

% A table's handle is a copy of its call, and its template holds the variables of that call.
get_call(Call, Handle, Template) :- must_be(callable, Call), '$table_entry'(variant, Call, Handle, Template).

get_calls(Call, Handle, Template) :- '$table_entry'(unifying, Call, Handle, Template).

'$table_entry'(Matching, Pattern, '$table'(Copy), Template) :-
    '$tabled_calls'(Matching, Pattern, Calls), member(Call, Calls),
    copy_term(Call, Copy), '$return_template'(Call, Template), strip_module(Pattern, _, Call).

'$tabled_calls'(Matching, Pattern, Calls) :-
    '$tables'(Matching, Pattern, Tables), findall(Call, member(table(Call, _, _, _, _, _), Tables), Calls).

'$return_template'(Call, Template) :- term_variables(Call, Variables), Template =.. [ret|Variables].

% Calling the goal reads its table, and first brings that up to date.
get_returns(Handle, Template) :-
    ( nonvar(Handle), Handle = '$table'(Call) -> true ; '$mismatch'(table_handle, Handle, get_returns/2) ),
    copy_term(Call, Goal), '$return_template'(Goal, Answer), call(Goal), Template = Answer.

get_returns_for_call(Call, Answer) :-
    get_call(Call, '$table'(Goal), _), call(Goal), Answer = Goal.

incr_invalid_subgoals(Calls) :- findall(Call, current_table(Call, invalid), Calls).

incr_is_invalid(Call) :- current_table(Call, invalid).

incr_directly_depends(Dependent, Dependency) :- '$depends'(direct, Dependent, Dependency).

incr_trans_depends(Dependent, Dependency) :- '$depends'(transitive, Dependent, Dependency).

'$depends'(Extent, Dependent, Dependency) :-
    ( var(Dependent), nonvar(Dependency)
    -> '$neighbours'(up, Extent, Dependency, Calls), member(Dependent, Calls)
    ; '$tables'(unifying, Dependent, Tables),
      member(table(Call, _, _, _, _, _), Tables),
      '$neighbours'(down, Extent, Call, Calls), Dependent = Call, member(Dependency, Calls)
    ).

% An answer and its rivals are lists, with an item for each mode.
'$subsume'(Modes, Answer, Contests) :-
    member(Truth-Leaders, Contests),
    once('$winners'(Leaders, Modes, Answer, Winners)),
    '$set_leaders'(Truth, Winners),
    fail.

'$winners'([], _, Answer, [Answer]).
'$winners'([Leader|Leaders], Modes, Answer, Winners) :-
    ( nth1(Column, Modes, po(Better))
    -> \+ ( member(Old, [Leader|Leaders]), ( Old =@= Answer ; '$beats'(Better, Column, Old, Answer) ) ),
       exclude('$beats'(Better, Column, Answer), [Leader|Leaders], Kept), Winners = [Answer|Kept]
    ; '$join_columns'(Modes, Leader, Answer, Winner), Winners = [Winner]
    ).

% Only one solution of a comparison or a join counts, so a table for each pair of values would be waste.
'$beats'(Better, Column, Winner, Loser) :-
    nth1(Column, Winner, Good), nth1(Column, Loser, Bad), \+ \+ '$call_untabled'(Better, Good, Bad).

'$join_columns'([], [], [], []).
'$join_columns'([Mode|Modes], [Old|Olds], [New|News], [Best|Bests]) :-
    '$join'(Mode, Old, New, Best), '$join_columns'(Modes, Olds, News, Bests).

'$join'(index, Key, Key, Key).
'$join'(first, Old, _, Old).
'$join'(last, _, New, New).
'$join'(min, Old, New, Best) :- ( New @< Old -> Best = New ; Best = Old ).
'$join'(max, Old, New, Best) :- ( New @> Old -> Best = New ; Best = Old ).
'$join'(lattice(Join), Old, New, Best) :- '$call_untabled'(Join, Old, New, Best).
