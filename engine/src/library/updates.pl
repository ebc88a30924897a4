% Updates, and the declarations that other systems need and this one does not.

:- core([retractall/1, incr_retractall/1, incr_retract/1]).
:- effects([retractall/1, incr_retractall/1, incr_retract/1]).

retractall(Head) :- '$define'(Head), ( retract((Head :- _)), fail ; true ).

incr_retractall(Head) :- retractall(Head).

incr_retract(Clause) :- retract(Clause).

index(_).
index(_, _).
import(_).
export(_).
discontiguous(_).

use_module(Module) :- '$built_in_module'(Module).
use_module(Module, _) :- '$built_in_module'(Module).

'$built_in_module'(Module) :-
    ( var(Module) -> '$raise'(instantiation_error, use_module/1)
    ; ( Module = library(Name) -> true ; Name = Module ),
      memberchk(Name, [aggregate, basics, increval, lists, setof, tables, tabling, wfs]) -> true
    ; '$raise'(existence_error(source_sink, Module), use_module/1)
    ).
