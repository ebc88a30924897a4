% A program as SWI-Prolog's users write one.

:- module(routes, [route/2, op(700, xfx, ~>)]).
:- use_module(library(lists), [append/3]).
:- use_module([library(apply), library(yall)]).
:- set_prolog_flag(table_space, 2_000_000_000).
:- style_check(-singleton).
:- multifile user:closed/1.
:- meta_predicate each(1, ?).
:- initialization(assertz(started), now).

a ~> b.
routes:(b ~> c).
user:route(X, Y) :- X ~> Y, \+ user:closed(Y).
route(X, Z) :- routes:route(X, Y), Y ~> Z.

?- started, routes:route(a, X).
%= X = b
%= X = c

?- assertz(user:closed(b)), route(a, _).
%= no
?- retract(user:closed(X)).
%= X = b

:- if(current_predicate(route/2)).
:- if(fail).
branch(inner). ?- throw(skipped).
:- endif.
branch(first).
:- elif(true).
branch(second).
:- else.
branch(third).
:- endif.

?- branch(X).
%= X = first

:- set_prolog_flag(double_quotes, codes).
word("ab").
?- word(W), X = "c".
%= W = [97,98], X = [99]
:- set_prolog_flag(double_quotes, chars).
?- X = "ab".
%= X = [a,b]

?- use_module(library(process)).
%! existence_error
?- include('swi_style.pl').
%! existence_error
