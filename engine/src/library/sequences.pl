% The solutions of a goal as a sequence. Each of these raises a permission error if its goal needs a
% table that depends on the caller, since the order of those solutions is not yet known.

limit(Count, Goal) :-
    ( ( Count == inf ; Count == infinite ) -> call(Goal)
    ; '$need_integer'(Count, limit/2), Count > 0, '$first'(Count, Goal)
    ).

'$first'(Count, Goal) :-
    '$new_counter'(Counter), call_tv(Goal, _), '$step_counter'(Counter, 1, Nth),
    ( Nth =:= Count -> ! ; true ).

offset(Count, Goal) :-
    must_be(nonneg, Count),
    '$numbered_call'(Goal, Nth, Doubtful), Nth > Count, ( Nth - Doubtful > Count -> true ; undefined ).

call_nth(Goal, Nth) :-
    ( var(Nth) -> '$numbered_call'(Goal, Nth, Doubtful)
    ; '$need_integer'(Nth, call_nth/2), Nth < 1 -> '$raise'(domain_error(not_less_than_one, Nth), call_nth/2)
    ; once('$numbered_call'(Goal, Nth, Doubtful))
    ),
    ( Doubtful =:= 0 -> true ; undefined ).

% Doubtful counts the undefined solutions so far, each of which leaves this one's place in doubt.
'$numbered_call'(Goal, Nth, Doubtful) :-
    '$new_counter'(All), '$new_counter'(Undefined),
    call_tv(Goal, Truth),
    ( Truth == true -> Step = 0 ; Step = 1 ),
    '$step_counter'(Undefined, Step, Doubtful), '$step_counter'(All, 1, Nth).

findnsols(Size, Template, Goal, List) :- findnsols(Size, Template, Goal, List, []).

% The first disjunct gives each full list, and the second what is left at the end.
findnsols(Size, Template, Goal, List, Tail) :-
    must_be(nonneg, Size),
    ( Size =:= 0 -> List = Tail
    ; copy_term(Template-Goal, Item-Copy), '$new_counter'(All), '$new_counter'(Undefined), '$new_set'(Bag),
      ( call_tv(Copy, Truth), '$add_to_bag'(Bag, Item),
        ( Truth == true -> true ; '$step_counter'(Undefined, 1, _) ),
        '$step_counter'(All, 1, Count), Count mod Size =:= 0
      ; '$step_counter'(All, 0, Count), ( Count =:= 0 -> true ; Count mod Size > 0 )
      ),
      '$empty_bag'(Bag, List, Tail),
      ( '$step_counter'(Undefined, 0, 0) -> true ; undefined )
    ).

distinct(Goal) :- distinct(Goal, Goal).

% The disjunction keeps the choice point that tells that the set is still in use.
distinct(Witness, Goal) :-
    '$new_set'(Seen), ( call_tv(Goal, Truth), '$add_to_set'(Seen, Witness, Truth) ; fail ).

order_by(Specs, Goal) :-
    '$need_list'(Specs, order_by/2), '$sort_keys'(Specs, Keys, Orders),
    term_variables(Goal, Variables),
    Row =.. [row, Variables, Truth|Keys],
    '$findall_tv'(Row, Goal, Labelled), '$label_rows'(Labelled, Rows),
    '$sort_rows'(Orders, 3, Rows, Sorted),
    member(Found, Sorted), arg(1, Found, Variables), arg(2, Found, Truth),
    ( Truth == true -> true ; undefined ).

'$sort_keys'([], [], []).
'$sort_keys'([Spec|Specs], [Key|Keys], [Order|Orders]) :-
    ( var(Spec) -> '$raise'(instantiation_error, order_by/2)
    ; Spec = asc(Key) -> Order = (@=<)
    ; Spec = desc(Key) -> Order = (@>=)
    ; '$raise'(domain_error(order_specifier, Spec), order_by/2)
    ),
    '$sort_keys'(Specs, Keys, Orders).

'$label_rows'([], []).
'$label_rows'([Truth-Row|Labelled], [Row|Rows]) :- arg(2, Row, Truth), '$label_rows'(Labelled, Rows).

% The sort is stable, so the first key is sorted by last.
'$sort_rows'([], _, Rows, Rows).
'$sort_rows'([Order|Orders], Position, Rows, Sorted) :-
    Next is Position + 1, '$sort_rows'(Orders, Next, Rows, Partly), sort(Position, Order, Partly, Sorted).

group_by(By, Template, Goal, Bag) :-
    '$free_variables'(By, Goal, _, Others), bagof(Template, Others^Goal, Bag).

% The checks of one call. Row goes through the rows of Columns, which give Values, the variables of Goal.
'$check_each'(Count, Columns, Values, Goal, Row, Truth) :-
    between(1, Count, Row), '$row_values'(Columns, Row, Values), '$until_true'(Goal, Truth).

'$row_values'([], _, []).
'$row_values'([Column|Columns], Row, [Value|Values]) :- arg(Row, Column, Value), '$row_values'(Columns, Row, Values).

% After an undefined solution a true one may still follow.
'$until_true'(Goal, Truth) :- call_tv(Goal, Truth), ( Truth == true -> ! ; true ).
