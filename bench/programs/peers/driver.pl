% Reads one step(N, Goal) after another from standard input, and answers each with a line: `@` and the
% value of N, or `!` and the error.
bench_main :-
    repeat,
    read(user_input, Step),
    (   Step = step(N, Goal)
    ->  catch(( Goal -> bench_say('@', N) ; bench_say('@', no) ), Error, bench_raised(Error)),
        fail
    ;   halt
    ).

bench_raised(error(Formal, _)) :- !, bench_say('!', Formal).
bench_raised(Ball) :- bench_say('!', Ball).

bench_say(Mark, Term) :- nl, write(Mark), write(Term), nl, flush_output.
