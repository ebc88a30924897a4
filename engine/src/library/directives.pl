% The declarations that other systems need. Most ask for what holds here anyway.

:- effects([module/2, multifile/1, thread_local/1, auto_table/0]).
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

auto_table :- set_prolog_flag(tabling, all).

compiler_options(_).
discontiguous(_).
encoding(_).
export(_).
import(_).
index(_).
index(_, _).
meta_predicate(_).
mode(_).
module_transparent(_).
style_check(_).

use_module(Module) :- '$built_in_module'(Module, use_module/1).
use_module(Module, _) :- '$built_in_module'(Module, use_module/2).
ensure_loaded(Module) :- '$built_in_module'(Module, ensure_loaded/1).

% The command line puts the text of a local file in place of such a directive.
include(File) :- '$no_files'(File, include/1).
consult(File) :- '$no_files'(File, consult/1).

'$built_in_module'(Module, Origin) :-
    ( \+ ground(Module) -> '$raise'(instantiation_error, Origin)
    ; is_list(Module) -> forall(member(Each, Module), '$built_in_module'(Each, Origin))
    ; ( Module = library(Name) -> true ; Name = Module ), '$library'(Name) -> true
    ; memberchk(Module, [library(rdfs), library(owl_rl)]) ->
        Note = 'its rules are loaded by a directive in a file, and not by a goal',
        throw(error(permission_error(load, library, Module), context(Origin, Note)))
    ; '$no_files'(Module, Origin)
    ).

'$no_files'(File, Origin) :-
    Note = 'it is not built in, and a server reads no files; entail run sends those that a file includes',
    throw(error(existence_error(source_sink, File), context(Origin, Note))).

'$library'(Name) :-
    memberchk(Name, [
        aggregate, apply, apply_macros, assoc, basics, date, debug, dialect/xsb, dif, error, format,
        increval, listing, lists, num_vars, ordsets, pairs, pcre, setof, solution_sequences, standard,
        statistics, string, strings, subsumes, tables, tabling, terms, wfs, when, yall
    ]).
