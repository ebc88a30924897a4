% Literals are inconsistent only where that is sure.

:- use_module(library(owl_rl)).

outside(Literal, Datatype) :- breaks([rdf(p, rdfs:range, Datatype), rdf(x, p, Literal)], dt_not_type).

differ(A, B) :- breaks([rdf(p, rdf:type, owl:'FunctionalProperty'), rdf(x, p, A), rdf(x, p, B)], dt_diff).

breaks(Triples, Rule) :- retractall(rdf(_, _, _)), maplist(assertz, Triples), once(inconsistent(Rule, _)).

?- member(N, [-129, -128, 0, 127, 128, 2.0, 2.5]), outside(N, xsd:byte).
%= N = -129
%= N = 128
%= N = 2.5

?- member(N, [-1, 0, 1, 100000000000000000000]), outside(N, xsd:positiveInteger).
%= N = -1
%= N = 0

?- member(L, ["a", lang("a", en), 1, true, typed("a", xsd:token), typed("a", unknown)]), outside(L, xsd:string).
%= L = lang("a",en)
%= L = 1
%= L = true

?- member(L, [1, 1.5, "1"]), outside(L, xsd:double).
%= L = 1
%= L = "1"

?- member(L, [1, "a", lang("a", en), true]), outside(L, rdfs:'Literal').
%= no

?- member(L, [1.0, 2, "1", true]), differ(1, L).
%= L = 2
%= L = "1"
%= L = true

?- member(L, ["b", lang("a", en), typed("a", xsd:token)]), differ("a", L).
%= L = "b"
%= L = lang("a",en)

% These are one moment.
?- differ(typed("2024-01-01T12:00:00Z", xsd:dateTime), typed("2024-01-01T13:00:00+01:00", xsd:dateTime)).
%= no

% Two ages of one person do not spread to everybody who has one of them.
?- differ(30, 31), assertz(rdf(y, p, 30)), entailed(y, p, Age).
%= Age = 30
