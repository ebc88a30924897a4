% What the workloads need and SWI-Prolog lacks.
:- set_prolog_flag(table_space, 11 000 000 000).
:- set_prolog_flag(stack_limit, 8 000 000 000).
:- set_prolog_flag(max_table_subgoal_size_action, abstract).
:- set_prolog_flag(max_table_answer_size_action, bounded_rationality).

% Several times quicker than consulting the file.
bench_load(File) :-
    open(File, read, In),
    repeat,
    read(In, Fact),
    ( Fact == end_of_file -> ! ; assertz(Fact), fail ).

bench_assertz(Fact) :- assertz(Fact).
bench_retract(Fact) :- retract(Fact).

call_tv(Goal, Truth) :- call_delays(Goal, Delays), ( Delays == true -> Truth = true ; Truth = undefined ).
sk_not(Goal) :- not_exists(Goal).
