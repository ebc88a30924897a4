% The rules of OWL 2 Profiles, section 4.3, that conclude `false`. Part of library(owl_rl).
%
% inconsistent(Rule, Witnesses) has the rule's name, with `_` for `-`, and a list of the terms that break it.

:- datalog.

% Equality (table 4)

inconsistent(eq_diff1, [X, Y]) :- rdf_holds(X, owl:differentFrom, Y), rdf_holds(X, owl:sameAs, Y).
inconsistent(eq_diff2, [X, Y]) :-
    rdf_holds(Axiom, rdf:type, owl:'AllDifferent'), owl_same_items(Axiom, owl:members, X, Y).
inconsistent(eq_diff3, [X, Y]) :-
    rdf_holds(Axiom, rdf:type, owl:'AllDifferent'), owl_same_items(Axiom, owl:distinctMembers, X, Y).

owl_same_items(Axiom, Kind, X, Y) :-
    owl_item(Axiom, Kind, Cell, X, _), rdf_holds(X, owl:sameAs, Y), owl_item(Axiom, Kind, Other, Y, _),
    Cell \== Other, X @=< Y.

% Properties (table 5)

inconsistent(prp_irp, [X, P]) :- rdf_holds(P, rdf:type, owl:'IrreflexiveProperty'), rdf_holds(X, P, X).
inconsistent(prp_asyp, [X, P, Y]) :-
    rdf_holds(P, rdf:type, owl:'AsymmetricProperty'), rdf_holds(X, P, Y), rdf_holds(Y, P, X), X @=< Y.
inconsistent(prp_pdw, [X, P, Q, Y]) :-
    rdf_holds(P, owl:propertyDisjointWith, Q), rdf_holds(X, P, Y), rdf_holds(X, Q, Y).
inconsistent(prp_adp, [X, P, Q, Y]) :-
    rdf_holds(Axiom, rdf:type, owl:'AllDisjointProperties'),
    owl_item(Axiom, owl:members, Cell, P, _), rdf_holds(X, P, Y),
    owl_item(Axiom, owl:members, Other, Q, _), rdf_holds(X, Q, Y),
    Cell \== Other, P @=< Q.
inconsistent(prp_npa1, [X, P, Y]) :-
    rdf_holds(Axiom, owl:sourceIndividual, X), rdf_holds(Axiom, owl:assertionProperty, P),
    rdf_holds(Axiom, owl:targetIndividual, Y), rdf_holds(X, P, Y).
inconsistent(prp_npa2, [X, P, Value]) :-
    rdf_holds(Axiom, owl:sourceIndividual, X), rdf_holds(Axiom, owl:assertionProperty, P),
    rdf_holds(Axiom, owl:targetValue, Value), rdf_holds(X, P, Value).

% Classes (tables 6 and 7)

inconsistent(cls_nothing2, [X]) :- rdf_holds(X, rdf:type, owl:'Nothing').
inconsistent(cls_com, [X, C, D]) :-
    rdf_holds(C, owl:complementOf, D), rdf_holds(X, rdf:type, C), rdf_holds(X, rdf:type, D).
inconsistent(cls_maxc1, [X, P, Y]) :-
    rdf_holds(R, owl:maxCardinality, 0), rdf_holds(R, owl:onProperty, P), rdf_holds(X, rdf:type, R), rdf_holds(X, P, Y).
inconsistent(cls_maxqc1, [X, P, Y, C]) :-
    owl_at_most(R, 0, P, C), rdf_holds(X, rdf:type, R), rdf_holds(X, P, Y), rdf_holds(Y, rdf:type, C).
inconsistent(cls_maxqc2, [X, P, Y]) :-
    owl_at_most(R, 0, P, owl:'Thing'), rdf_holds(X, rdf:type, R), rdf_holds(X, P, Y).
inconsistent(cax_dw, [X, C, D]) :-
    rdf_holds(C, owl:disjointWith, D), rdf_holds(X, rdf:type, C), rdf_holds(X, rdf:type, D).
inconsistent(cax_adc, [X, C, D]) :-
    rdf_holds(Axiom, rdf:type, owl:'AllDisjointClasses'),
    owl_item(Axiom, owl:members, Cell, C, _), rdf_holds(X, rdf:type, C),
    owl_item(Axiom, owl:members, Other, D, _), rdf_holds(X, rdf:type, D),
    Cell \== Other, C @=< D.

% Datatypes (table 8)

inconsistent(dt_not_type, [Literal, D]) :- rdf_holds(Literal, rdf:type, D), owl_outside(Literal, D).
% eq-diff1, where it is dt-diff that says that the two differ
inconsistent(dt_diff, [X, Y]) :- rdf_holds(X, owl:sameAs, Y), X @< Y, owl_differ(X, Y).
