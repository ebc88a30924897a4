% library(owl_rl) is graph.pl, this file, owl_equality.pl, owl_datatypes.pl and owl_inconsistency.pl, in that order.
%
% The rules of OWL 2 Profiles, section 4.3, that conclude triples about properties, classes and the schema: tables 5,
% 6, 7 and 9. graph.pl has those that RDFS has too. A rule that two others imply is only named, beside one of them.

:- table '$owl_cell'/3, '$owl_item'/5, '$owl_path'/3, '$owl_in_all'/2, '$owl_key_first'/5, '$owl_key_start'/7,
         '$owl_agree_until'/3, '$owl_some'/3, '$owl_only'/3, '$owl_value'/3, '$owl_at_most'/3,
         '$owl_at_most'/4 as whole.

:- datalog.

% Lists

% A cell from which rdf:nil is reached. A list that is cut off, or is only a cycle, has none, and so says nothing.
'$owl_cell'(Cell, Item, rdf:nil) :- '$holds'(Cell, rdf:first, Item), '$holds'(Cell, rdf:rest, rdf:nil).
'$owl_cell'(Cell, Item, Next) :-
    '$holds'(Cell, rdf:first, Item), '$holds'(Cell, rdf:rest, Next), '$owl_cell'(Next, _, _).

% The cells of the list that an axiom has as its value of Kind. Going from the axiom keeps this linear in the list.
'$owl_item'(Axiom, Kind, Cell, Item, Next) :-
    '$owl_takes_list'(Kind), '$holds'(Axiom, Kind, Cell), '$owl_cell'(Cell, Item, Next).
'$owl_item'(Axiom, Kind, Cell, Item, Next) :- '$owl_item'(Axiom, Kind, _, _, Cell), '$owl_cell'(Cell, Item, Next).

'$owl_takes_list'(owl:intersectionOf).
'$owl_takes_list'(owl:unionOf).
'$owl_takes_list'(owl:oneOf).
'$owl_takes_list'(owl:propertyChainAxiom).
'$owl_takes_list'(owl:hasKey).
'$owl_takes_list'(owl:members).
'$owl_takes_list'(owl:distinctMembers).

% Properties (table 5)

% prp-ap
'$holds'(P, rdf:type, owl:'AnnotationProperty') :-
    (   P = rdfs:label ; P = rdfs:comment ; P = rdfs:seeAlso ; P = rdfs:isDefinedBy ; P = owl:deprecated
    ;   P = owl:versionInfo ; P = owl:priorVersion ; P = owl:backwardCompatibleWith ; P = owl:incompatibleWith
    ).
% prp-fp
'$holds'(Y, owl:sameAs, Z) :-
    '$holds'(P, rdf:type, owl:'FunctionalProperty'), '$holds'(X, P, Y), '$holds'(X, P, Z), Y \== Z.
% prp-ifp
'$holds'(X, owl:sameAs, Y) :-
    '$holds'(P, rdf:type, owl:'InverseFunctionalProperty'), '$holds'(X, P, Z), '$holds'(Y, P, Z), X \== Y.
% prp-symp
'$holds'(Y, P, X) :- '$holds'(P, rdf:type, owl:'SymmetricProperty'), '$holds'(X, P, Y).
% prp-trp
'$holds'(X, P, Z) :- '$holds'(P, rdf:type, owl:'TransitiveProperty'), '$holds'(X, P, Y), '$holds'(Y, P, Z).
% prp-inv1
'$holds'(Y, Q, X) :- '$holds'(P, owl:inverseOf, Q), '$holds'(X, P, Y).
% prp-inv2
'$holds'(Y, P, X) :- '$holds'(P, owl:inverseOf, Q), '$holds'(X, Q, Y).

% prp-spo2
'$holds'(X, P, Z) :- '$holds'(P, owl:propertyChainAxiom, Chain), '$owl_path'(X, Chain, Z).

% The properties from Cell to the end of a chain lead from X to Z.
'$owl_path'(X, Cell, Z) :- '$owl_item'(_, owl:propertyChainAxiom, Cell, P, rdf:nil), '$holds'(X, P, Z).
'$owl_path'(X, Cell, Z) :-
    '$owl_item'(_, owl:propertyChainAxiom, Cell, P, Next), '$holds'(X, P, Y), '$owl_path'(Y, Next, Z).

% prp-key
'$holds'(X, owl:sameAs, Y) :- '$owl_agree_until'(X, Y, rdf:nil).

% X and Y share a value for each property of a key that comes before Cell. Pairs are formed on three values at once,
% since the first alone, such as a country, may be shared by most of the class.
'$owl_agree_until'(X, Y, Cell) :-
    '$owl_key_start'(X, Class, Key, A, B, C, Cell), '$owl_key_start'(Y, Class, Key, A, B, C, Cell), X \== Y.
'$owl_agree_until'(X, Y, Next) :-
    '$owl_agree_until'(X, Y, Cell), '$owl_cell'(Cell, P, Next), '$holds'(X, P, Value), '$holds'(Y, P, Value).

% The values of the first three properties of a key, `none` past its end, and the rest of the key.
'$owl_key_start'(X, Class, Key, A, none, none, rdf:nil) :- '$owl_key_first'(X, Class, Key, A, rdf:nil).
'$owl_key_start'(X, Class, Key, A, B, none, rdf:nil) :-
    '$owl_key_first'(X, Class, Key, A, Second), '$owl_cell'(Second, P, rdf:nil), '$holds'(X, P, B).
'$owl_key_start'(X, Class, Key, A, B, C, Rest) :-
    '$owl_key_first'(X, Class, Key, A, Second),
    '$owl_cell'(Second, P, Third), '$holds'(X, P, B),
    '$owl_cell'(Third, Q, Rest), '$holds'(X, Q, C).

'$owl_key_first'(X, Class, Key, Value, Rest) :-
    '$holds'(Class, owl:hasKey, Key), '$owl_cell'(Key, P, Rest), '$holds'(X, rdf:type, Class), '$holds'(X, P, Value).

% Classes (table 6)

% cls-thing, cls-nothing1
'$holds'(C, rdf:type, owl:'Class') :- C = owl:'Thing' ; C = owl:'Nothing'.

% cls-int1
'$holds'(X, rdf:type, C) :- '$holds'(C, owl:intersectionOf, List), '$owl_in_all'(X, List).

% X is in each class from Cell to the end of an intersection.
'$owl_in_all'(X, Cell) :- '$owl_item'(_, owl:intersectionOf, Cell, C, rdf:nil), '$holds'(X, rdf:type, C).
'$owl_in_all'(X, Cell) :-
    '$owl_item'(_, owl:intersectionOf, Cell, C, Next), '$holds'(X, rdf:type, C), '$owl_in_all'(X, Next).

% cls-svf1
'$holds'(X, rdf:type, R) :- '$owl_some'(R, P, C), '$holds'(X, P, Y), '$holds'(Y, rdf:type, C).
% cls-svf2
'$holds'(X, rdf:type, R) :- '$owl_some'(R, P, owl:'Thing'), '$holds'(X, P, _).
% cls-avf
'$holds'(Y, rdf:type, C) :- '$owl_only'(R, P, C), '$holds'(X, rdf:type, R), '$holds'(X, P, Y).
% cls-hv1
'$holds'(X, P, Value) :- '$owl_value'(R, P, Value), '$holds'(X, rdf:type, R).
% cls-hv2
'$holds'(X, rdf:type, R) :- '$owl_value'(R, P, Value), '$holds'(X, P, Value).
% cls-maxc2, cls-maxqc4
'$holds'(Y, owl:sameAs, Z) :-
    '$owl_at_most'(R, 1, P), '$holds'(X, rdf:type, R), '$holds'(X, P, Y), '$holds'(X, P, Z), Y \== Z.
% cls-maxqc3
'$holds'(Y, owl:sameAs, Z) :-
    '$owl_at_most'(R, 1, P, C), '$holds'(X, rdf:type, R),
    '$holds'(X, P, Y), '$holds'(Y, rdf:type, C),
    '$holds'(X, P, Z), '$holds'(Z, rdf:type, C), Y \== Z.
% cls-oo
'$holds'(X, rdf:type, C) :- '$owl_item'(C, owl:oneOf, _, X, _).

% The kinds of restriction R on a property P.
'$owl_some'(R, P, C) :- '$holds'(R, owl:onProperty, P), '$holds'(R, owl:someValuesFrom, C).
'$owl_only'(R, P, C) :- '$holds'(R, owl:onProperty, P), '$holds'(R, owl:allValuesFrom, C).
'$owl_value'(R, P, Value) :- '$holds'(R, owl:onProperty, P), '$holds'(R, owl:hasValue, Value).
'$owl_at_most'(R, N, P) :- '$holds'(R, owl:onProperty, P), '$holds'(R, owl:maxCardinality, N).
'$owl_at_most'(R, N, P) :- '$owl_at_most'(R, N, P, owl:'Thing').
'$owl_at_most'(R, N, P, C) :-
    '$holds'(R, owl:onProperty, P), '$holds'(R, owl:maxQualifiedCardinality, N), '$holds'(R, owl:onClass, C).

% The schema (table 9)

% scm-cls. That a class is equivalent to itself follows by scm-eqc2.
'$holds'(C, rdfs:subClassOf, C) :- '$holds'(C, rdf:type, owl:'Class').
'$holds'(C, rdfs:subClassOf, owl:'Thing') :- '$holds'(C, rdf:type, owl:'Class').
'$holds'(owl:'Nothing', rdfs:subClassOf, C) :- '$holds'(C, rdf:type, owl:'Class').
% scm-eqc1, and with cax-sco also cax-eqc1 and cax-eqc2
'$holds'(C, rdfs:subClassOf, D) :- '$holds'(C, owl:equivalentClass, D).
'$holds'(D, rdfs:subClassOf, C) :- '$holds'(C, owl:equivalentClass, D).
% scm-eqc2
'$holds'(C, owl:equivalentClass, D) :- '$holds'(C, rdfs:subClassOf, D), '$holds'(D, rdfs:subClassOf, C).
% scm-op, scm-dp. That a property is equivalent to itself follows by scm-eqp2.
'$holds'(P, rdfs:subPropertyOf, P) :- '$holds'(P, rdf:type, owl:'ObjectProperty').
'$holds'(P, rdfs:subPropertyOf, P) :- '$holds'(P, rdf:type, owl:'DatatypeProperty').
% scm-eqp1, and with prp-spo1 also prp-eqp1 and prp-eqp2
'$holds'(P, rdfs:subPropertyOf, Q) :- '$holds'(P, owl:equivalentProperty, Q).
'$holds'(Q, rdfs:subPropertyOf, P) :- '$holds'(P, owl:equivalentProperty, Q).
% scm-eqp2
'$holds'(P, owl:equivalentProperty, Q) :- '$holds'(P, rdfs:subPropertyOf, Q), '$holds'(Q, rdfs:subPropertyOf, P).
% scm-dom1
'$holds'(P, rdfs:domain, D) :- '$holds'(P, rdfs:domain, C), '$holds'(C, rdfs:subClassOf, D).
% scm-dom2
'$holds'(P, rdfs:domain, C) :- '$holds'(P, rdfs:subPropertyOf, Q), '$holds'(Q, rdfs:domain, C).
% scm-rng1
'$holds'(P, rdfs:range, D) :- '$holds'(P, rdfs:range, C), '$holds'(C, rdfs:subClassOf, D).
% scm-rng2
'$holds'(P, rdfs:range, C) :- '$holds'(P, rdfs:subPropertyOf, Q), '$holds'(Q, rdfs:range, C).
% scm-hv
'$holds'(R, rdfs:subClassOf, S) :-
    '$owl_value'(R, P, Value), '$owl_value'(S, Q, Value), '$holds'(P, rdfs:subPropertyOf, Q).
% scm-svf1
'$holds'(R, rdfs:subClassOf, S) :- '$owl_some'(R, P, C), '$owl_some'(S, P, D), '$holds'(C, rdfs:subClassOf, D).
% scm-svf2
'$holds'(R, rdfs:subClassOf, S) :- '$owl_some'(R, P, C), '$owl_some'(S, Q, C), '$holds'(P, rdfs:subPropertyOf, Q).
% scm-avf1
'$holds'(R, rdfs:subClassOf, S) :- '$owl_only'(R, P, C), '$owl_only'(S, P, D), '$holds'(C, rdfs:subClassOf, D).
% scm-avf2
'$holds'(S, rdfs:subClassOf, R) :- '$owl_only'(R, P, C), '$owl_only'(S, Q, C), '$holds'(P, rdfs:subPropertyOf, Q).
% scm-int, and with cax-sco also cls-int2
'$holds'(C, rdfs:subClassOf, Part) :- '$owl_item'(C, owl:intersectionOf, _, Part, _).
% scm-uni, and with cax-sco also cls-uni
'$holds'(Part, rdfs:subClassOf, C) :- '$owl_item'(C, owl:unionOf, _, Part, _).
