% Output, all of which goes to the caller of the request.

:- effects([put_char/1, put_char/2, tab/1, tab/2, portray_clause/1, listing/1, print_message/2]).
:- effects([time/1, statistics/2]).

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
    forall(( current_predicate(Indicator), '$indicated_head'(Indicator, Head), clause(Head, Body) ),
           portray_clause((Head :- Body))).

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
