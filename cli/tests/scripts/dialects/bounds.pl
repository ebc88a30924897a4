:- table count/1 as max_answers(3), few/1 as max_answers(3), any/1 as max_answers(2).
count(0).
count(N) :- count(M), N is M + 1.
few(X) :- item(X) ; item(X).
any(N) :- between(1, inf, N).
item(a). item(b). item(c).
:- table deep/1, nested/1, many/1.
deep(T) :- deep(f(T)).
nested(a).
nested(f(T)) :- nested(T).
many(N) :- between(1, 9, N).

% The general answer is not fed back, where it would raise.
?- count(N).
%= N = 0
%= N = 1
%= N = 2
%= N = _ (undefined)
?- any(N).
%= N = 1
%= N = 2
%= N = _ (undefined)
% Repeats do not count, and a table that is just full is complete.
?- findall(_T, call_tv(few(_), _T), Truths).
%= Truths = [true,true,true]
?- assertz(item(d)), call_tv(few(_X), undefined), var(_X).
%= undefined
?- few(d).
%= yes
?- table(cost(_, min) as max_answers(2)).
%! domain_error

?- set_prolog_flag(max_table_subgoal_size, 4), deep(a).
%= no
?- set_prolog_flag(max_table_subgoal_size_action, error).
?- deep(a).
%! resource_error: deep/1
?- set_prolog_flag(max_table_answer_size_action, error), set_prolog_flag(max_table_answer_size, 3).
?- nested(_).
%! resource_error: nested/1
?- nested(f(f(a))).
%= yes
% A table's own bound abstracts, whatever the flags say.
?- table(deep/1 as subgoal_abstract(2)), deep(a).
%= no
?- set_prolog_flag(max_answers_for_subgoal, 8), many(_).
%! resource_error: many/1
?- set_prolog_flag(max_answers_for_subgoal, 0), aggregate_all(count, many(_), N).
%= N = 9
