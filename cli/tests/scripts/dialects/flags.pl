:- create_prolog_flag(strictness, low, []).
:- set_prolog_flag(region, north).
:- table welcome/1, level/1, lenient/0, big/2.
welcome(Who) :- guest(Who), \+ barred(Who).
guest(ada).
level(L) :- current_prolog_flag(strictness, L).
lenient :- current_prolog_flag(unknown, fail).
big(X, Y) :- between(1, 9000, X), Y is X + 1, \+ skipped(X).

?- level(L).
%= L = low
?- set_prolog_flag(strictness, high), create_prolog_flag(strictness, low, [keep(true)]), level(L).
%= L = high
?- current_prolog_flag(region, R), \+ current_predicate('$own_flag'/2).
%= R = north
% As a dump has it.
'$own_flag'(region, south).
:- document_export welcome/1, level/1.
:- document_import member/2 from basics.
?- current_prolog_flag(region, R).
%= R = south
?- set_prolog_flag(tablng, all).
%! domain_error: did you mean tabling?
?- set_prolog_flag(occurs_check, false).
%! domain_error
?- set_prolog_flag(prefer_rationals, true).
%! domain_error
?- set_prolog_flag(unknown, perhaps).
%! domain_error

?- lenient.
%= no
?- welcome(_).
%! existence_error
?- set_prolog_flag(unknown, fail).
?- lenient, welcome(Who), aggregate_all(count, big(_, _), N).
%= N = 9000, Who = ada
?- table_property(big(_, _), maintenance(How)).
%= How = patched
?- snapshot((assertz(skipped(7)), assertz(barred(ada)), \+ welcome(_), aggregate_all(count, big(_, _), N))).
%= N = 8999
?- aggregate_all(count, big(_, _), N).
%= N = 9000
?- set_prolog_flag(unknown, error).
?- lenient.
%= no
?- welcome(_).
%! existence_error
?- big(_, _).
%! existence_error
