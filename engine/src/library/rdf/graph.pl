% What library(rdfs) and library(owl_rl) share: the closure of the graph, and the rules that both standards have.
% It is the first file of either library, and is loaded once if a program uses both.
%
%   rdf/3           the triples that are stated
%   rdf_inferred/3  the conclusions of a user's rules that read entailed/3
%   '$holds'/3      the closure of those under the rules of the libraries that are loaded
%   '$alias'/2      a name, and the representative that stands for it in the closure; see owl_equality.pl
%   entailed/3      the closure, under every name
%
% The rules share a namespace with the user's. So helpers start with `$`, and no rule calls a predicate that a
% program may replace, such as member/2, string/1 or relation/1.
%
% A label such as `rdfs2, prp-dom` is the rule's name in RDF 1.1 Semantics and in OWL 2 Profiles. Triples are
% generalized, as they are there: a literal can be a subject, so the columns of rdf/3 take any type.

:- '$rdf_prefix'(rdf, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#').
:- '$rdf_prefix'(rdfs, 'http://www.w3.org/2000/01/rdf-schema#').
:- '$rdf_prefix'(owl, 'http://www.w3.org/2002/07/owl#').
:- '$rdf_prefix'(xsd, 'http://www.w3.org/2001/XMLSchema#').

:- '$declare_relation'(rdf(subject, predicate, object)).
:- dynamic rdf_inferred/3, '$alias'/2.

% Almost any triple can bear on any other, so a call on demand would ask for most of the closure, key by key.
:- table '$holds'/3, '$aliased'/3, '$literal'/2 as whole.

:- datalog.

% The last three are eq-rep-o, eq-rep-p and eq-rep-s for aliases.
entailed(S, P, O) :- '$holds'(S, P, O).
entailed(S, P, O) :- '$alias'(O, O1), '$holds'(S, P, O1).
entailed(S, P, O) :- '$alias'(P, P1), ( O = O1 ; '$alias'(O, O1) ), '$holds'(S, P1, O1).
entailed(S, P, O) :-
    '$alias'(S, S1), ( P = P1 ; '$alias'(P, P1) ), ( O = O1 ; '$alias'(O, O1) ), '$holds'(S1, P1, O1).

% A triple enters as it is, or with representatives for its aliases.
'$holds'(S, P, O) :- rdf(S, P, O), \+ '$aliased'(S, P, O).
'$holds'(S1, P1, O1) :-
    ( '$aliased'(S, P, O) ; rdf_inferred(S, P, O) ),
    ( '$alias'(S, S1) ; \+ '$alias'(S, _), S1 = S ),
    ( '$alias'(P, P1) ; \+ '$alias'(P, _), P1 = P ),
    ( '$alias'(O, O1) ; \+ '$alias'(O, _), O1 = O ).

'$aliased'(S, P, O) :- rdf(S, P, O), ( '$alias'(S, _) ; '$alias'(P, _) ; '$alias'(O, _) ).

% rdfs2, prp-dom
'$holds'(X, rdf:type, C) :- '$holds'(P, rdfs:domain, C), '$holds'(X, P, _).
% rdfs3, prp-rng
'$holds'(Y, rdf:type, C) :- '$holds'(P, rdfs:range, C), '$holds'(_, P, Y).
% rdfs5, scm-spo
'$holds'(P, rdfs:subPropertyOf, R) :- '$holds'(P, rdfs:subPropertyOf, Q), '$holds'(Q, rdfs:subPropertyOf, R).
% rdfs7, prp-spo1
'$holds'(X, Q, Y) :- '$holds'(P, rdfs:subPropertyOf, Q), P \== Q, '$holds'(X, P, Y).
% rdfs9, cax-sco
'$holds'(X, rdf:type, D) :- '$holds'(X, rdf:type, C), '$holds'(C, rdfs:subClassOf, D).
% rdfs11, scm-sco
'$holds'(C, rdfs:subClassOf, E) :- '$holds'(C, rdfs:subClassOf, D), '$holds'(D, rdfs:subClassOf, E).

% The literals of the graph, each with the form that the importer gave it.
'$literal'(Literal, Form) :-
    ( rdf(_, _, Literal) ; rdf_inferred(_, _, Literal) ),
    (   integer(Literal), Form = integer
    ;   float(Literal), Form = float
    ;   atomic(Literal), \+ atom(Literal), \+ number(Literal), Form = string
    ;   Literal = lang(_, _), Form = lang
    ;   Literal = typed(_, _), Form = typed
    ;   ( Literal = true ; Literal = false ), Form = boolean
    ).
