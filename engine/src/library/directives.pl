% The declarations that other systems need. Most ask for what holds here anyway.

:- effects([module/2, multifile/1, thread_local/1, discontiguous/1, auto_table/0]).
:- effects([use_variant_tabling/1, use_subsumptive_tabling/1]).
:- effects([use_incremental_tabling/1, use_incremental_dynamic/1]).

module(_, Exports) :-
    '$need_list'(Exports, module/2),
    forall(member(op(Priority, Fixity, Names), Exports), op(Priority, Fixity, Names)).

multifile(Predicates) :- dynamic(Predicates).
thread_local(Predicates) :- dynamic(Predicates).
use_incremental_dynamic(Predicates) :- dynamic(Predicates).
use_incremental_tabling(Predicates) :- table(Predicates).
use_variant_tabling(Predicates) :- table(Predicates).
use_subsumptive_tabling(Predicates) :- table(Predicates as subsumptive).

% Only a clause takes a name from the library.
discontiguous(Predicates) :-
    forall(( '$listed'(Predicates, Indicator), catch('$indicated_head'(Indicator, Head), error(_, _), fail),
             \+ predicate_property(Head, built_in)
           ),
           dynamic(Indicator)).

'$listed'(Items, Item) :-
    strip_module(Items, _, Plain),
    ( nonvar(Plain), ( Plain = (First, Rest) ; Plain = [First|Rest] ) -> ( '$listed'(First, Item) ; '$listed'(Rest, Item) )
    ; Item = Plain
    ).

auto_table :- set_prolog_flag(tabling, all).

compiler_options(_).
encoding(_).
export(_).
import(_).
index(_).
index(_, _).
meta_predicate(_).
mode(_).
module_transparent(_).
style_check(_).
