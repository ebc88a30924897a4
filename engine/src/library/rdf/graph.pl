% What library(rdfs) and library(owl_rl) share: the closure of the graph, and the rules that both standards have.
% It is the first file of either library, and is loaded once if a program uses both.
%
%   rdf/3           the triples that are stated
%   rdf_inferred/3  the conclusions of a user's rules that read entailed/3
%   rdf_holds/3     the closure of those under the rules of the libraries that are loaded
%   rdf_alias/2     a name, and the representative that stands for it in the closure; see owl_equality.pl
%   entailed/3      the closure, under every name
%
% A label such as `rdfs2, prp-dom` is the rule's name in RDF 1.1 Semantics and in OWL 2 Profiles. Triples are
% generalized, as they are there: a literal can be a subject.

:- rdf_prefix(rdf, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#').
:- rdf_prefix(rdfs, 'http://www.w3.org/2000/01/rdf-schema#').
:- rdf_prefix(owl, 'http://www.w3.org/2002/07/owl#').
:- rdf_prefix(xsd, 'http://www.w3.org/2001/XMLSchema#').

:- dynamic rdf/3, rdf_inferred/3, rdf_alias/2, rdf_never/0.

:- datalog.

entailed(S, P, O) :- rdf_holds(S, P, O).

rdf_holds(S, P, O) :- rdf(S, P, O), \+ rdf_aliased(S, P, O).
rdf_holds(S1, P1, O1) :-
    ( rdf_aliased(S, P, O) ; rdf_inferred(S, P, O) ),
    ( rdf_alias(S, S1) ; \+ rdf_alias(S, _), S1 = S ),
    ( rdf_alias(P, P1) ; \+ rdf_alias(P, _), P1 = P ),
    ( rdf_alias(O, O1) ; \+ rdf_alias(O, _), O1 = O ).

rdf_aliased(S, P, O) :- rdf(S, P, O), ( rdf_alias(S, _) ; rdf_alias(P, _) ; rdf_alias(O, _) ).

% rdfs2, prp-dom
rdf_holds(X, rdf:type, C) :- rdf_holds(P, rdfs:domain, C), rdf_holds(X, P, _).
% rdfs3, prp-rng
rdf_holds(Y, rdf:type, C) :- rdf_holds(P, rdfs:range, C), rdf_holds(_, P, Y).
% rdfs5, scm-spo
rdf_holds(P, rdfs:subPropertyOf, R) :- rdf_holds(P, rdfs:subPropertyOf, Q), rdf_holds(Q, rdfs:subPropertyOf, R).
% rdfs7, prp-spo1
rdf_holds(X, Q, Y) :- rdf_holds(P, rdfs:subPropertyOf, Q), P \== Q, rdf_holds(X, P, Y).
% rdfs9, cax-sco
rdf_holds(X, rdf:type, D) :- rdf_holds(X, rdf:type, C), rdf_holds(C, rdfs:subClassOf, D).
% rdfs11, scm-sco
rdf_holds(C, rdfs:subClassOf, E) :- rdf_holds(C, rdfs:subClassOf, D), rdf_holds(D, rdfs:subClassOf, E).

% Almost any triple can bear on any other, so deriving on demand only makes keys without number, and the planner's
% estimates do not show that. It derives a relation whole if some rule calls it with nothing bound, even a rule that
% never applies, as these do not.
rdf_holds(S, P, O) :- rdf_never, rdf_whole, rdf(S, P, O).

rdf_whole :- rdf_never, ( rdf_holds(_, _, _) ; rdf_aliased(_, _, _) ; rdf_alias(_, _) ).
