% What the workloads need and XSB lacks.
:- compiler_options([spec_off]).
:- import load_dync/2 from consult.
:- import incr_assertz/1, incr_retract/1 from increval.
:- import length/2, member/2, for/3 from basics.
:- set_prolog_flag(max_table_subgoal_size_action, abstract).
:- set_prolog_flag(max_table_answer_size_action, abstract).

% Its quickest loader, for facts in canonical form.
bench_load(File) :- load_dync(File, z).

% Only these forms invalidate tables.
bench_assertz(Fact) :- incr_assertz(Fact).
bench_retract(Fact) :- incr_retract(Fact).

between(Low, High, X) :- for(X, Low, High).

aggregate_all(count, Goal, N) :- findall(x, Goal, Xs), length(Xs, N).
aggregate_all(sum(E), Goal, N) :- findall(V, (Goal, V is E), Vs), bench_sum(Vs, 0, N).

bench_sum([], N, N).
bench_sum([V|Vs], A, N) :- B is A + V, bench_sum(Vs, B, N).
