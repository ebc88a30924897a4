% library(owl_rl) is graph.pl, this file, owl_equality.pl, owl_datatypes.pl and owl_inconsistency.pl, in that order.
%
% The rules of OWL 2 Profiles, section 4.3, that conclude triples about properties, classes and the schema: tables 5,
% 6, 7 and 9. graph.pl has those that RDFS has too. A rule that two others imply is only named, beside one of them.

:- datalog.

% Lists

% A cell from which rdf:nil is reached. A list that is cut off, or is only a cycle, has none, and so says nothing.
owl_cell(Cell, Item, rdf:nil) :- rdf_holds(Cell, rdf:first, Item), rdf_holds(Cell, rdf:rest, rdf:nil).
owl_cell(Cell, Item, Next) :- rdf_holds(Cell, rdf:first, Item), rdf_holds(Cell, rdf:rest, Next), owl_cell(Next, _, _).

% The cells of the list that an axiom has as its value of Kind. Going from the axiom keeps this linear in the list.
owl_item(Axiom, Kind, Cell, Item, Next) :-
    owl_takes_list(Kind), rdf_holds(Axiom, Kind, Cell), owl_cell(Cell, Item, Next).
owl_item(Axiom, Kind, Cell, Item, Next) :- owl_item(Axiom, Kind, _, _, Cell), owl_cell(Cell, Item, Next).

owl_takes_list(owl:intersectionOf).
owl_takes_list(owl:unionOf).
owl_takes_list(owl:oneOf).
owl_takes_list(owl:propertyChainAxiom).
owl_takes_list(owl:hasKey).
owl_takes_list(owl:members).
owl_takes_list(owl:distinctMembers).

% Properties (table 5)

% prp-ap
rdf_holds(P, rdf:type, owl:'AnnotationProperty') :-
    member(P, [rdfs:label, rdfs:comment, rdfs:seeAlso, rdfs:isDefinedBy, owl:deprecated, owl:versionInfo,
               owl:priorVersion, owl:backwardCompatibleWith, owl:incompatibleWith]).
% prp-fp
rdf_holds(Y, owl:sameAs, Z) :-
    rdf_holds(P, rdf:type, owl:'FunctionalProperty'), rdf_holds(X, P, Y), rdf_holds(X, P, Z), Y \== Z.
% prp-ifp
rdf_holds(X, owl:sameAs, Y) :-
    rdf_holds(P, rdf:type, owl:'InverseFunctionalProperty'), rdf_holds(X, P, Z), rdf_holds(Y, P, Z), X \== Y.
% prp-symp
rdf_holds(Y, P, X) :- rdf_holds(P, rdf:type, owl:'SymmetricProperty'), rdf_holds(X, P, Y).
% prp-trp
rdf_holds(X, P, Z) :- rdf_holds(P, rdf:type, owl:'TransitiveProperty'), rdf_holds(X, P, Y), rdf_holds(Y, P, Z).
% prp-inv1
rdf_holds(Y, Q, X) :- rdf_holds(P, owl:inverseOf, Q), rdf_holds(X, P, Y).
% prp-inv2
rdf_holds(Y, P, X) :- rdf_holds(P, owl:inverseOf, Q), rdf_holds(X, Q, Y).

% prp-spo2
rdf_holds(X, P, Z) :- rdf_holds(P, owl:propertyChainAxiom, Chain), owl_path(X, Chain, Z).

% The properties from Cell to the end of a chain lead from X to Z.
owl_path(X, Cell, Z) :- owl_item(_, owl:propertyChainAxiom, Cell, P, rdf:nil), rdf_holds(X, P, Z).
owl_path(X, Cell, Z) :- owl_item(_, owl:propertyChainAxiom, Cell, P, Next), rdf_holds(X, P, Y), owl_path(Y, Next, Z).

% prp-key
rdf_holds(X, owl:sameAs, Y) :- owl_agree_until(X, Y, rdf:nil).

% X and Y share a value for each property of a key that comes before Cell. Pairs are formed on three values at once,
% since the first alone, such as a country, may be shared by most of the class.
owl_agree_until(X, Y, Cell) :-
    owl_key_start(X, Class, Key, A, B, C, Cell), owl_key_start(Y, Class, Key, A, B, C, Cell), X \== Y.
owl_agree_until(X, Y, Next) :-
    owl_agree_until(X, Y, Cell), owl_cell(Cell, P, Next), rdf_holds(X, P, Value), rdf_holds(Y, P, Value).

% The values of the first three properties of a key, `none` past its end, and the rest of the key.
owl_key_start(X, Class, Key, A, none, none, rdf:nil) :- owl_key_first(X, Class, Key, A, rdf:nil).
owl_key_start(X, Class, Key, A, B, none, rdf:nil) :-
    owl_key_first(X, Class, Key, A, Second), owl_cell(Second, P, rdf:nil), rdf_holds(X, P, B).
owl_key_start(X, Class, Key, A, B, C, Rest) :-
    owl_key_first(X, Class, Key, A, Second),
    owl_cell(Second, P, Third), rdf_holds(X, P, B),
    owl_cell(Third, Q, Rest), rdf_holds(X, Q, C).

owl_key_first(X, Class, Key, Value, Rest) :-
    rdf_holds(Class, owl:hasKey, Key), owl_cell(Key, P, Rest), rdf_holds(X, rdf:type, Class), rdf_holds(X, P, Value).

% Classes (table 6)

% cls-thing, cls-nothing1
rdf_holds(C, rdf:type, owl:'Class') :- member(C, [owl:'Thing', owl:'Nothing']).

% cls-int1
rdf_holds(X, rdf:type, C) :- rdf_holds(C, owl:intersectionOf, List), owl_in_all(X, List).

% X is in each class from Cell to the end of an intersection.
owl_in_all(X, Cell) :- owl_item(_, owl:intersectionOf, Cell, C, rdf:nil), rdf_holds(X, rdf:type, C).
owl_in_all(X, Cell) :-
    owl_item(_, owl:intersectionOf, Cell, C, Next), rdf_holds(X, rdf:type, C), owl_in_all(X, Next).

% cls-svf1
rdf_holds(X, rdf:type, R) :- owl_some(R, P, C), rdf_holds(X, P, Y), rdf_holds(Y, rdf:type, C).
% cls-svf2
rdf_holds(X, rdf:type, R) :- owl_some(R, P, owl:'Thing'), rdf_holds(X, P, _).
% cls-avf
rdf_holds(Y, rdf:type, C) :- owl_only(R, P, C), rdf_holds(X, rdf:type, R), rdf_holds(X, P, Y).
% cls-hv1
rdf_holds(X, P, Value) :- owl_value(R, P, Value), rdf_holds(X, rdf:type, R).
% cls-hv2
rdf_holds(X, rdf:type, R) :- owl_value(R, P, Value), rdf_holds(X, P, Value).
% cls-maxc2, cls-maxqc4
rdf_holds(Y, owl:sameAs, Z) :-
    owl_at_most(R, 1, P), rdf_holds(X, rdf:type, R), rdf_holds(X, P, Y), rdf_holds(X, P, Z), Y \== Z.
% cls-maxqc3
rdf_holds(Y, owl:sameAs, Z) :-
    owl_at_most(R, 1, P, C), rdf_holds(X, rdf:type, R),
    rdf_holds(X, P, Y), rdf_holds(Y, rdf:type, C),
    rdf_holds(X, P, Z), rdf_holds(Z, rdf:type, C), Y \== Z.
% cls-oo
rdf_holds(X, rdf:type, C) :- owl_item(C, owl:oneOf, _, X, _).

% The kinds of restriction R on a property P.
owl_some(R, P, C) :- rdf_holds(R, owl:onProperty, P), rdf_holds(R, owl:someValuesFrom, C).
owl_only(R, P, C) :- rdf_holds(R, owl:onProperty, P), rdf_holds(R, owl:allValuesFrom, C).
owl_value(R, P, Value) :- rdf_holds(R, owl:onProperty, P), rdf_holds(R, owl:hasValue, Value).
owl_at_most(R, N, P) :- rdf_holds(R, owl:onProperty, P), rdf_holds(R, owl:maxCardinality, N).
owl_at_most(R, N, P) :- owl_at_most(R, N, P, owl:'Thing').
owl_at_most(R, N, P, C) :-
    rdf_holds(R, owl:onProperty, P), rdf_holds(R, owl:maxQualifiedCardinality, N), rdf_holds(R, owl:onClass, C).

% The schema (table 9)

% scm-cls. That a class is equivalent to itself follows by scm-eqc2.
rdf_holds(C, rdfs:subClassOf, C) :- rdf_holds(C, rdf:type, owl:'Class').
rdf_holds(C, rdfs:subClassOf, owl:'Thing') :- rdf_holds(C, rdf:type, owl:'Class').
rdf_holds(owl:'Nothing', rdfs:subClassOf, C) :- rdf_holds(C, rdf:type, owl:'Class').
% scm-eqc1, and with cax-sco also cax-eqc1 and cax-eqc2
rdf_holds(C, rdfs:subClassOf, D) :- rdf_holds(C, owl:equivalentClass, D).
rdf_holds(D, rdfs:subClassOf, C) :- rdf_holds(C, owl:equivalentClass, D).
% scm-eqc2
rdf_holds(C, owl:equivalentClass, D) :- rdf_holds(C, rdfs:subClassOf, D), rdf_holds(D, rdfs:subClassOf, C).
% scm-op, scm-dp. That a property is equivalent to itself follows by scm-eqp2.
rdf_holds(P, rdfs:subPropertyOf, P) :- rdf_holds(P, rdf:type, owl:'ObjectProperty').
rdf_holds(P, rdfs:subPropertyOf, P) :- rdf_holds(P, rdf:type, owl:'DatatypeProperty').
% scm-eqp1, and with prp-spo1 also prp-eqp1 and prp-eqp2
rdf_holds(P, rdfs:subPropertyOf, Q) :- rdf_holds(P, owl:equivalentProperty, Q).
rdf_holds(Q, rdfs:subPropertyOf, P) :- rdf_holds(P, owl:equivalentProperty, Q).
% scm-eqp2
rdf_holds(P, owl:equivalentProperty, Q) :- rdf_holds(P, rdfs:subPropertyOf, Q), rdf_holds(Q, rdfs:subPropertyOf, P).
% scm-dom1
rdf_holds(P, rdfs:domain, D) :- rdf_holds(P, rdfs:domain, C), rdf_holds(C, rdfs:subClassOf, D).
% scm-dom2
rdf_holds(P, rdfs:domain, C) :- rdf_holds(P, rdfs:subPropertyOf, Q), rdf_holds(Q, rdfs:domain, C).
% scm-rng1
rdf_holds(P, rdfs:range, D) :- rdf_holds(P, rdfs:range, C), rdf_holds(C, rdfs:subClassOf, D).
% scm-rng2
rdf_holds(P, rdfs:range, C) :- rdf_holds(P, rdfs:subPropertyOf, Q), rdf_holds(Q, rdfs:range, C).
% scm-hv
rdf_holds(R, rdfs:subClassOf, S) :- owl_value(R, P, Value), owl_value(S, Q, Value), rdf_holds(P, rdfs:subPropertyOf, Q).
% scm-svf1
rdf_holds(R, rdfs:subClassOf, S) :- owl_some(R, P, C), owl_some(S, P, D), rdf_holds(C, rdfs:subClassOf, D).
% scm-svf2
rdf_holds(R, rdfs:subClassOf, S) :- owl_some(R, P, C), owl_some(S, Q, C), rdf_holds(P, rdfs:subPropertyOf, Q).
% scm-avf1
rdf_holds(R, rdfs:subClassOf, S) :- owl_only(R, P, C), owl_only(S, P, D), rdf_holds(C, rdfs:subClassOf, D).
% scm-avf2
rdf_holds(S, rdfs:subClassOf, R) :- owl_only(R, P, C), owl_only(S, Q, C), rdf_holds(P, rdfs:subPropertyOf, Q).
% scm-int, and with cax-sco also cls-int2
rdf_holds(C, rdfs:subClassOf, Part) :- owl_item(C, owl:intersectionOf, _, Part, _).
% scm-uni, and with cax-sco also cls-uni
rdf_holds(Part, rdfs:subClassOf, C) :- owl_item(C, owl:unionOf, _, Part, _).

% See the end of graph.pl.
rdf_whole :-
    rdf_never,
    (   owl_cell(_, _, _) ; owl_item(_, _, _, _, _) ; owl_path(_, _, _) ; owl_in_all(_, _)
    ;   owl_key_first(_, _, _, _, _) ; owl_key_start(_, _, _, _, _, _, _) ; owl_agree_until(_, _, _)
    ;   owl_some(_, _, _) ; owl_only(_, _, _) ; owl_value(_, _, _) ; owl_at_most(_, _, _) ; owl_at_most(_, _, _, _)
    ;   owl_same(_, _) ; owl_literal(_, _) ; owl_in_datatype(_, _)
    ).
