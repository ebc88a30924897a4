:- table balance/1 as eager, snapshot/1 as opaque, summary/2, tidy/0.
:- dynamic payment/1.
balance(Sum) :- aggregate_all(sum(P), payment(P), Sum).
snapshot(Sum) :- balance(Sum).
summary(Then, Now) :- snapshot(Then), balance(Now).
tidy :- abolish_all_tables.
payment(5).

?- summary(Then, Now).
%= Now = 5, Then = 5

% The eager table is valid again after the commit, and the lazy one above it is not.
payment(2).
?- incr_invalid_subgoals(Invalid).
%= Invalid = [summary(_,_)]
?- balance(Sum).
%= Sum = 7
%# 0
?- summary(Then, Now).
%= Now = 7, Then = 5
%# 1

% Abolishing invalidates dependents.
?- abolish_table_call(snapshot(_)), incr_invalid_subgoals(Invalid), \+ current_table(snapshot(_), _).
%= Invalid = [summary(_,_)]
?- summary(Then, Now).
%= Now = 7, Then = 7
%# 2

% An opaque table keeps nothing of a transaction that is undone.
?- abolish_table_pred(snapshot/1), assertz(payment(100)), snapshot(107), throw(undo).
%! exception
?- snapshot(Sum).
%= Sum = 7

?- tidy.
%! permission_error

% A call that is open keeps its answers.
:- table digit/1.
digit(D) :- between(1, 3, D).
?- digit(D), abolish_all_tables, \+ current_table(_, _).
%= D = 1
%= D = 2
%= D = 3

% Tabling can be changed on a live database.
twice(x) :- true, true.
twice(x) :- 1 < 2.
?- findall(_X, twice(_X), Before), table(twice/1), findall(_X, twice(_X), During), untable(twice/1), findall(_X, twice(_X), After).
%= After = [x,x], Before = [x,x], During = [x]
?- set_prolog_flag(tabling, all), findall(_X, twice(_X), All), set_prolog_flag(tabling, auto).
%= All = [x]

:- table natural/1.
natural(z).
natural(s(X)) :- natural(X).
?- set_prolog_flag(answer_abstract, 2), natural(X).
%= X = z
%= X = s(z)
%= X = s(s(_)) (undefined)
