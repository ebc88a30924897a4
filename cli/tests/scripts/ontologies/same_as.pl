% Equal names are merged, and answers still come under every name.

:- use_module(library(owl_rl)).

name(I, Name) :- atom_concat('http://example.org/n', I, Name).

% How many triples of a property a name has.
has(I, P, N) :- name(I, X), aggregate_all(count, entailed(X, P, _), N).

% A chain of 1,000 names, each with a value of its own.
chain :-
    forall(( between(1, 1000, I), name(I, X) ), assertz(rdf(X, owns, I))),
    forall(( between(2, 1000, J), I is J - 1, name(I, X), name(J, Y) ), assertz(rdf(X, owl:sameAs, Y))).

?- chain.
%= yes

?- has(1, owns, A), has(1000, owns, B), has(500, owl:sameAs, C).
%= A = 1000, B = 1000, C = 1000

% The closure has each value once, not once for each name.
?- aggregate_all(count, '$holds'(_, owns, _), N).
%= N = 1000

?- name(300, _X), name(301, _Y), retract(rdf(_X, owl:sameAs, _Y)).
%= yes

?- has(1, owns, A), has(1000, owns, B), has(500, owl:sameAs, C).
%= A = 300, B = 700, C = 700

% The ends are joined. The new name is the least, and so takes over as the representative.
?- name(1, _X), name(1000, _Y), assertz(rdf(_X, owl:sameAs, a)), assertz(rdf(_Y, owl:sameAs, a)).
%= yes

?- has(300, owns, A), aggregate_all(count, entailed(_, owns, 7), B).
%= A = 1000, B = 1001

?- retractall(rdf(_, _, _)), has(1, owns, N).
%= N = 0

% Names are also merged by a subproperty of owl:sameAs, an inverse functional property, and a key.
rdf(matches, rdfs:subPropertyOf, owl:sameAs).
rdf(a1, matches, a2).
rdf(mail, rdf:type, owl:'InverseFunctionalProperty').
rdf(work_mail, rdfs:subPropertyOf, mail).
rdf(b1, mail, "b@example.org").
rdf(b2, work_mail, "b@example.org").
rdf(vehicle, owl:hasKey, key).
rdf(key, rdf:first, plate).
rdf(key, rdf:rest, rdf:nil).
rdf(car, rdfs:subClassOf, vehicle).
rdf(c1, rdf:type, car).
rdf(c2, rdf:type, vehicle).
rdf(c1, plate, 7).
rdf(c2, plate, 7).
rdf(no_vehicle, plate, 7).

?- '$alias'(Name, Representative).
%= Name = a2, Representative = a1
%= Name = b2, Representative = b1
%= Name = c2, Representative = c1

% One equality leads to the next: the mothers of one person are one.
rdf(mother, rdf:type, owl:'FunctionalProperty').
rdf(b1, mother, m1).
rdf(b2, mother, m2).
rdf(m1, age, 60).

?- entailed(X, age, 60).
%= X = m1
%= X = m2

?- retract(rdf(b1, mail, _)), entailed(X, age, 60).
%= X = m1

% Another name for a word of the vocabulary has its meaning, though it is the lesser name.
rdf(a, owl:sameAs, rdf:type).
rdf(c3, a, car).

?- entailed(c3, rdf:type, vehicle), entailed(c1, a, vehicle).
%= yes
