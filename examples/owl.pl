% OWL 2 RL reasoning over a small company. A real graph would come from `entail import rdf=company.ttl`, which
% makes the same facts. docs/ontologies.md is the manual.

:- use_module(library(owl_rl)).
:- rdf_prefix(ex, 'http://example.org/').

% The ontology. Whoever manages an employee is a manager.
rdf(ex:'Engineer', rdfs:subClassOf, ex:'Employee').
rdf(ex:'Employee', owl:disjointWith, ex:'Contractor').
rdf(ex:manages, owl:inverseOf, ex:reportsTo).
rdf(ex:reportsTo, rdfs:subPropertyOf, ex:worksUnder).
rdf(ex:worksUnder, rdf:type, owl:'TransitiveProperty').
rdf(ex:email, rdf:type, owl:'InverseFunctionalProperty').
rdf(ex:'Manager', owl:equivalentClass, '_:manages_somebody').
rdf('_:manages_somebody', owl:onProperty, ex:manages).
rdf('_:manages_somebody', owl:someValuesFrom, ex:'Employee').
rdf(ex:'Manager', rdfs:subClassOf, ex:'Employee').

% The people.
rdf(ex:ann, ex:manages, ex:bob).
rdf(ex:cat, ex:reportsTo, ex:bob).
rdf(ex:cat, rdf:type, ex:'Engineer').
rdf(ex:cat, ex:email, "cat@example.org").

% Bob manages an engineer, and so is an employee, which makes Ann a manager too.
?- entailed(Who, rdf:type, ex:'Manager').
%= Who = http://example.org/bob
%= Who = http://example.org/ann

:- datalog.

% A rule of our own can say what OWL cannot: that something is not known.
head_of(Person, Head) :- entailed(Person, ex:worksUnder, Head), \+ entailed(Head, ex:reportsTo, _).

?- head_of(ex:cat, Head).
%= Head = http://example.org/ann

% Another system has a contractor with Cat's address. So the two are one person, which cannot be.
?- assertz(rdf(ex:user17, ex:email, "cat@example.org")), assertz(rdf(ex:user17, rdf:type, ex:'Contractor')).
%= yes

?- head_of(ex:user17, Head).
%= Head = http://example.org/ann

% `entail explain 'inconsistent(Rule, Witnesses)'` shows the triples that lead to this.
?- inconsistent(Rule, [Who|_]).
%= Rule = cax_dw, Who = http://example.org/cat

% Without the address, all that followed from it goes.
?- retract(rdf(ex:user17, ex:email, _)).
%= yes

?- inconsistent(Rule, Witnesses).
%= no

?- head_of(ex:user17, Head).
%= no
