% library(rdfs) is graph.pl and this file, in that order.
%
% The entailment patterns and axiomatic triples of RDF 1.1 Semantics, sections 8 and 9. graph.pl has rdfs2, 3, 5, 7,
% 9 and 11. The recognized datatypes are the two that the standard requires.

:- table '$rdfs_numbered'/1 as whole.

:- datalog.

% rdfD1, with the literal itself in place of a blank node that stands for it
'$holds'(Text, rdf:type, xsd:string) :- '$literal'(Text, string).
'$holds'(Text, rdf:type, rdf:langString) :- '$literal'(Text, lang).
% rdfD2
'$holds'(P, rdf:type, rdf:'Property') :- '$holds'(_, P, _).
% rdfs1
'$holds'(D, rdf:type, rdfs:'Datatype') :- D = xsd:string ; D = rdf:langString.
% rdfs4a
'$holds'(X, rdf:type, rdfs:'Resource') :- '$holds'(X, _, _).
% rdfs4b
'$holds'(Y, rdf:type, rdfs:'Resource') :- '$holds'(_, _, Y).
% rdfs6
'$holds'(P, rdfs:subPropertyOf, P) :- '$holds'(P, rdf:type, rdf:'Property').
% rdfs8
'$holds'(C, rdfs:subClassOf, rdfs:'Resource') :- '$holds'(C, rdf:type, rdfs:'Class').
% rdfs10
'$holds'(C, rdfs:subClassOf, C) :- '$holds'(C, rdf:type, rdfs:'Class').
% rdfs12
'$holds'(P, rdfs:subPropertyOf, rdfs:member) :- '$holds'(P, rdf:type, rdfs:'ContainerMembershipProperty').
% rdfs13
'$holds'(D, rdfs:subClassOf, rdfs:'Literal') :- '$holds'(D, rdf:type, rdfs:'Datatype').

% The axiomatic triples. Those that say `rdf:type rdf:Property` follow from the domain of rdfs:domain.
'$holds'(P, rdfs:domain, C) :- '$rdfs_signature'(P, C, _).
'$holds'(P, rdfs:range, C) :- '$rdfs_signature'(P, _, C).
'$holds'(S, P, O) :- '$rdfs_axiom'(S, P, O).

% rdf:_1, rdf:_2 and so on have axioms without end, so only those that the graph uses get theirs.
'$holds'(P, rdf:type, rdfs:'ContainerMembershipProperty') :- '$rdfs_numbered'(P).
'$holds'(P, rdfs:domain, rdfs:'Resource') :- '$rdfs_numbered'(P).
'$holds'(P, rdfs:range, rdfs:'Resource') :- '$rdfs_numbered'(P).

% In the order of atoms, `:` comes after the digits.
'$rdfs_numbered'(P) :- '$holds'(P, rdf:type, rdf:'Property'), P @>= rdf:'_1', P @< rdf:'_:'.

% A property of the vocabulary, its domain and its range.
'$rdfs_signature'(rdf:type, rdfs:'Resource', rdfs:'Class').
'$rdfs_signature'(rdfs:domain, rdf:'Property', rdfs:'Class').
'$rdfs_signature'(rdfs:range, rdf:'Property', rdfs:'Class').
'$rdfs_signature'(rdfs:subPropertyOf, rdf:'Property', rdf:'Property').
'$rdfs_signature'(rdfs:subClassOf, rdfs:'Class', rdfs:'Class').
'$rdfs_signature'(rdf:subject, rdf:'Statement', rdfs:'Resource').
'$rdfs_signature'(rdf:predicate, rdf:'Statement', rdfs:'Resource').
'$rdfs_signature'(rdf:object, rdf:'Statement', rdfs:'Resource').
'$rdfs_signature'(rdfs:member, rdfs:'Resource', rdfs:'Resource').
'$rdfs_signature'(rdf:first, rdf:'List', rdfs:'Resource').
'$rdfs_signature'(rdf:rest, rdf:'List', rdf:'List').
'$rdfs_signature'(rdfs:seeAlso, rdfs:'Resource', rdfs:'Resource').
'$rdfs_signature'(rdfs:isDefinedBy, rdfs:'Resource', rdfs:'Resource').
'$rdfs_signature'(rdfs:comment, rdfs:'Resource', rdfs:'Literal').
'$rdfs_signature'(rdfs:label, rdfs:'Resource', rdfs:'Literal').
'$rdfs_signature'(rdf:value, rdfs:'Resource', rdfs:'Resource').

'$rdfs_axiom'(rdf:nil, rdf:type, rdf:'List').
'$rdfs_axiom'(rdf:'Alt', rdfs:subClassOf, rdfs:'Container').
'$rdfs_axiom'(rdf:'Bag', rdfs:subClassOf, rdfs:'Container').
'$rdfs_axiom'(rdf:'Seq', rdfs:subClassOf, rdfs:'Container').
'$rdfs_axiom'(rdfs:'ContainerMembershipProperty', rdfs:subClassOf, rdf:'Property').
'$rdfs_axiom'(rdfs:'Datatype', rdfs:subClassOf, rdfs:'Class').
'$rdfs_axiom'(rdfs:isDefinedBy, rdfs:subPropertyOf, rdfs:seeAlso).
