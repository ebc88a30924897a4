% Output, all of which goes to the caller of the request.

:- effects([put_char/1, put_char/2, tab/1, tab/2, portray_clause/1, listing/1, print_message/2]).
:- effects([time/1, statistics/2, '$portray_each'/1]).

put_char(Character) :- put_char(current_output, Character).

put_char(Stream, Character) :- must_be(char, Character), write(Stream, Character).

tab(Count) :- tab(current_output, Count).

tab(Stream, Expression) :- Count is max(0, Expression), format(Stream, '~*c', [Count, 32]).

current_output(current_output).

flush_output.
flush_output(Stream) :- write(Stream, '').

with_output_to(Sink, Goal) :-
    '$begin_capture'(Sink, Depth),
    ( catch(Goal, Ball, ( '$end_capture'(Depth, string(_)), throw(Ball) )) -> '$end_capture'(Depth, Sink)
    ; '$end_capture'(Depth, string(_)), fail
    ).

portray_clause(Clause) :-
    \+ \+ ( numbervars(Clause, 0, _),
            ( Clause = (Head :- true) -> writeq(Head) ; writeq(Clause) ),
            write('.\n') ).

listing(Which) :-
    ( atom(Which) -> Indicator = Which/_ ; Indicator = Which ),
    forall(( member(Form, [stored, datalog]), current_predicate(Indicator),
             '$indicated_head'(Indicator, Head), '$listed_form'(Head, Form) ),
           forall('$portray_each'(Head), true)).

% Writes one more clause for each solution, so that the text loads with the same meaning. That is why
% listing/1 puts the predicates that need the directive last.
'$portray_each'(Head) :-
    ( '$listed_form'(Head, datalog) -> write(':- datalog.\n'), clause(Head, Body)
    ; \+ clause(Head, '$datalog'(_)) -> clause(Head, Body)
    ; '$candidate_rows'(Head, Rows), member(Row, Rows), '$clause_in_row'(Head, Row, Body)
    ),
    portray_clause((Head :- Body)).

'$listed_form'(Head, Form) :-
    ( \+ \+ clause(Head, '$datalog'(_)),
      '$count'(x, clause(Head, '$datalog'(_)), Rules),
      '$count'(x, ( clause(Head, Body), Body \== true ), Rules)
    -> Form = datalog
    ; Form = stored
    ).

print_message(Kind, Message) :-
    ( memberchk(Kind, [silent, informational]) -> true
    ; nonvar(Message), Message = format(Text, Arguments)
    -> format(user_error, '~N~w: ', [Kind]), format(user_error, Text, Arguments), nl(user_error)
    ; format(user_error, '~N~w: ~q~n', [Kind, Message])
    ).

time(Goal) :-
    cputime(Start),
    ( call(Goal) *-> '$report_time'(Start) ; '$report_time'(Start), fail ).

'$report_time'(Start) :- cputime(Now), format(user_error, '~N% ~3f seconds~n', [Now - Start]).

statistics(Key, Value) :-
    must_be(oneof([cputime, process_cputime, runtime, walltime]), Key),
    cputime(Seconds),
    ( memberchk(Key, [runtime, walltime]) -> '$lap'(Milliseconds, Lap), Value = [Milliseconds, Lap]
    ; Value = Seconds
    ).
