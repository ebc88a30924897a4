% Loading. A server reads no files, so these accept only the libraries that are built in. The command line
% sends the text of a local file in place of the directive that names it.

:- core(['$lacks_clauses'/1]).

use_module(Module) :- '$built_in_module'(Module, use_module/1).
use_module(Module, _) :- '$built_in_module'(Module, use_module/2).
ensure_loaded(Module) :- '$built_in_module'(Module, ensure_loaded/1).
consult(Module) :- '$built_in_module'(Module, consult/1).
[Module|Modules] :- '$built_in_module'([Module|Modules], _).

include(File) :- '$no_files'(File, include/1).

% The command line's test of whether an import still needs its file.
'$lacks_clauses'(Predicates) :-
    '$listed'(Predicates, Indicator),
    \+ ( catch('$indicated_head'(Indicator, Head), error(_, _), fail), \+ predicate_property(Head, built_in),
         clause(Head, _)
       ).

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
    ( nonvar(File), File = library(Name)
    -> ( '$instead'(Names, Advice), memberchk(Name, Names) -> true
       ; Advice = 'delete the directive, and entail check names each predicate that is then missing'
       ),
       atom_concat('it is not built in; ', Advice, Note)
    ; Note = 'no such file came with the text; the command line sends one that it finds, if a directive in a file starts by naming it'
    ),
    throw(error(existence_error(source_sink, File), context(Origin, Note))).

'$library'(Name) :-
    memberchk(Name, [
        aggregate, apply, apply_macros, assoc, basics, date, dcg/basics, debug, dialect/xsb, dif, error, format,
        increval, listing, lists, num_vars, option, ordsets, pairs, pcre, setof, solution_sequences, standard,
        statistics, string, strings, subsumes, tables, tabling, terms, wfs, when, writef, yall
    ]).

'$instead'([clpfd, clpz, bounds, clpr, clpq, clpb], 'bind the variables with between/3, and test them with is/2 and comparisons').
'$instead'([chr], 'write rules that only add facts as tabled predicates').
'$instead'([csv, readutil, pure_input, pio, yaml, sgml, xpath, filesex, json, http/json],
           'load data with --facts or entail import, and write answers with entail export').
'$instead'([semweb/rdf_db, semweb/rdf11, semweb/rdfs, semweb/turtle, semweb/rdf_prefixes],
           'import RDF as facts of rdf/3, and use rdf_prefix/2 with library(rdfs) or library(owl_rl)').
'$instead'([random], 'give random numbers as facts or parameters').
'$instead'([gensym, nb_set], 'keep the state as a fact, or number and filter solutions with call_nth/2 and distinct/2').
'$instead'([rbtrees, hashtable, nb_rbtrees, dicts], 'use library(assoc), or facts').
'$instead'([heaps], 'use a table with the mode min, or order_by/2').
'$instead'([ugraphs], 'keep the edges as facts, and write reachability as a recursive rule').
'$instead'([dcg/high_order], 'write the repetition as a recursive nonterminal').
'$instead'([lambda], 'write a lambda as [X]>>Goal').
'$instead'([persistency], 'assert plain facts, which entail serve --data keeps').
'$instead'([plunit], 'write the expected answers under each goal, and run entail test').
'$instead'([main, optparse], 'pass goals with entail run -q, and settings as facts').
'$instead'([ansi_term], 'write with format/2').
'$instead'([prolog_stack], 'delete the directive, since an error names its rule by itself').
'$instead'([thread, thread_pool, socket, process, http/http_open, http/thread_httpd, http/http_dispatch],
           'do that in a client, which asks entail serve over gRPC or HTTP').
