% An audit of software packages, in the style of a knowledge base: bound queries, untabled helpers,
% negation, cuts, and terms such as upstream(P) for a package that is known only by its role.
% Calls and answers that would grow for ever are cut off by abstraction.
:- dynamic depends/2 as incremental.
:- dynamic bundles/3 as incremental.
:- dynamic mirrors/2 as incremental.
:- dynamic signed/3 as incremental.
:- dynamic leaked/2 as incremental.
:- dynamic advisory/1 as (incremental, abstract(0)).
:- dynamic forked_from/2 as (incremental, abstract(0)).
:- dynamic maintains/2 as (incremental, abstract(0)).
:- dynamic reviewed/2 as (incremental, abstract(0)).
:- dynamic provides/2 as (incremental, abstract(0)).
:- dynamic asked/1.
%xsb :- index(maintains/2, [1, 2]).
%xsb :- index(provides/2, [1, 2]).

advice(P, Q) :- asked(P), setof(R, replacement(P, R), Rs), member(Q, Rs).

% Q could take the place of something doubtful that P needs.
replacement(P, Q) :-
    needs(P, D),
    ( exposed(D) ; sk_not(vouched(D)) ),
    alternative(D, Q),
    sk_not(exposed(Q)).

uses(P, Q) :- depends(P, Q).
uses(P, Q) :- bundles(P, Q, _).

:- table needs/2 as incremental.
needs(P, Q) :- uses(P, Q).
needs(P, Q) :- needs(P, R), uses(R, Q).

alternative(P, Q) :- provides(P, Feature), provides(Q, Feature), P \= Q.
alternative(P, Q) :- same_code(P, Q).

:- table same_code/2 as incremental.
same_code(P, Q) :- same_code(Q, P).
same_code(P, Q) :- mirrors(P, Q).
same_code(P, Q) :- integer(P), ancestor(P, Role), plays(Role, Q).

:- table ancestor/2 as (incremental, answer_abstract(5)).
ancestor(P, upstream(P)) :- forked_from(P, _).
ancestor(P, upstream(Role)) :- ancestor(P, Role).

:- table plays/2 as incremental.
plays(upstream(P), Q) :- forked_from(P, Q).
plays(upstream(upstream(P)), Q) :- forked_from(P, R), forked_from(R, Q).

:- table flawed/1 as (incremental, subgoal_abstract(4)).
flawed(P) :- advisory(P).
flawed(P) :- signed(P, Key, Year), leaked(Key, Since), Since =< Year.
flawed(Role) :- plays(Role, P), advisory(P).
flawed(P) :- flawed(upstream(P)).

:- table exposed/1 as incremental.
exposed(P) :- flawed(P).
exposed(P) :- needs(P, Q), flawed(Q), sk_not(vouched(Q)), !.

:- table vouched/1 as incremental.
vouched(P) :- reviewed(P, Person), sk_not(maintains(Person, P)), !.
