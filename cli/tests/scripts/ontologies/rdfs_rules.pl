% A case for each entailment pattern of RDF 1.1 Semantics.

:- use_module(library(rdfs)).

% Goal follows from the triples, and from no fewer. Each is taken out and put back, so deletion is tested too.
rests_on(Triples, Goal) :-
    maplist(assertz, Triples),
    (   Goal, forall(member(It, Triples), ( retract(It), \+ Goal, assertz(It), Goal ))
    ->  retractall(rdf(_, _, _))
    ;   retractall(rdf(_, _, _)), fail
    ).

% The patterns

% rdfD1
?- rests_on([rdf(x, p, "a")], entailed("a", rdf:type, xsd:string)).
%= yes
?- rests_on([rdf(x, p, lang("a",en))], entailed(lang("a",en), rdf:type, rdf:langString)).
%= yes
% rdfD2
?- rests_on([rdf(x, p, y)], entailed(p, rdf:type, rdf:'Property')).
%= yes
% rdfs1
?- entailed(xsd:string, rdf:type, rdfs:'Datatype').
%= yes
% rdfs2
?- rests_on([rdf(p, rdfs:domain, c), rdf(x, p, y)], entailed(x, rdf:type, c)).
%= yes
% rdfs3
?- rests_on([rdf(p, rdfs:range, c), rdf(x, p, y)], entailed(y, rdf:type, c)).
%= yes
% rdfs4a
?- rests_on([rdf(x, p, y)], entailed(x, rdf:type, rdfs:'Resource')).
%= yes
% rdfs4b
?- rests_on([rdf(x, p, y)], entailed(y, rdf:type, rdfs:'Resource')).
%= yes
% rdfs5
?- rests_on([rdf(p, rdfs:subPropertyOf, q), rdf(q, rdfs:subPropertyOf, r)], entailed(p, rdfs:subPropertyOf, r)).
%= yes
% rdfs6
?- rests_on([rdf(p, rdf:type, rdf:'Property')], entailed(p, rdfs:subPropertyOf, p)).
%= yes
% rdfs7
?- rests_on([rdf(p, rdfs:subPropertyOf, q), rdf(x, p, y)], entailed(x, q, y)).
%= yes
% rdfs8
?- rests_on([rdf(c, rdf:type, rdfs:'Class')], entailed(c, rdfs:subClassOf, rdfs:'Resource')).
%= yes
% rdfs9
?- rests_on([rdf(c, rdfs:subClassOf, d), rdf(x, rdf:type, c)], entailed(x, rdf:type, d)).
%= yes
% rdfs10
?- rests_on([rdf(c, rdf:type, rdfs:'Class')], entailed(c, rdfs:subClassOf, c)).
%= yes
% rdfs11
?- rests_on([rdf(c, rdfs:subClassOf, d), rdf(d, rdfs:subClassOf, e)], entailed(c, rdfs:subClassOf, e)).
%= yes
% rdfs12
?- rests_on([rdf(p, rdf:type, rdfs:'ContainerMembershipProperty')], entailed(p, rdfs:subPropertyOf, rdfs:member)).
%= yes
% rdfs13
?- rests_on([rdf(d, rdf:type, rdfs:'Datatype')], entailed(d, rdfs:subClassOf, rdfs:'Literal')).
%= yes

% Axiomatic triples

?- entailed(rdf:nil, rdf:type, rdf:'List').
%= yes
?- entailed(rdf:type, rdf:type, rdf:'Property').
%= yes
?- rests_on([rdf(x, rdf:type, c)], entailed(c, rdf:type, rdfs:'Class')).
%= yes
?- rests_on([rdf(x, rdf:type, rdf:'Bag')], entailed(x, rdf:type, rdfs:'Container')).
%= yes
?- rests_on([rdf(x, rdfs:isDefinedBy, y)], entailed(x, rdfs:seeAlso, y)).
%= yes
?- rests_on([rdf(x, rdf:'_7', y)], entailed(x, rdfs:member, y)).
%= yes

% OWL's words mean nothing here.
?- assertz(rdf(a, owl:sameAs, b)), assertz(rdf(a, p, c)), entailed(X, p, c).
%= X = a
