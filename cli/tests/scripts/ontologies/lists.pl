% A list that never reaches rdf:nil says nothing, and no list makes the rules run on.

:- use_module(library(owl_rl)).

rdf(one_of, owl:oneOf, l1).
rdf(all_of, owl:intersectionOf, l1).
rdf(any_of, owl:unionOf, l1).
rdf(chain, owl:propertyChainAxiom, l1).
rdf(a, owl:hasKey, l1).
rdf(l1, rdf:first, a).
rdf(l1, rdf:rest, l2).
rdf(l2, rdf:first, b).

rdf(x, rdf:type, a).
rdf(x, rdf:type, b).
rdf(y, rdf:type, a).
rdf(x, a, m).
rdf(y, a, m).
rdf(m, b, n).
rdf(x, b, n).
rdf(y, b, n).

follows(one_of) :- entailed(b, rdf:type, one_of).
follows(all_of) :- entailed(x, rdf:type, all_of).
follows(any_of) :- entailed(y, rdf:type, any_of).
follows(chain) :- entailed(x, chain, n).
follows(key) :- entailed(x, owl:sameAs, y).

% It is cut off.
?- follows(What).
%= no

% It is a cycle.
?- assertz(rdf(l2, rdf:rest, l1)), follows(What).
%= no

% It has a way out of the cycle.
?- assertz(rdf(l2, rdf:rest, rdf:nil)), follows(What).
%= What = one_of
%= What = all_of
%= What = any_of
%= What = chain
%= What = key

% A cell has no item.
?- retract(rdf(l1, rdf:first, a)), follows(What).
%= no

% An empty list has no members, and an empty key identifies nobody.
?- retractall(rdf(_, _, l1)), assertz(rdf(a, owl:hasKey, rdf:nil)), assertz(rdf(one_of, owl:oneOf, rdf:nil)),
   follows(What).
%= no
