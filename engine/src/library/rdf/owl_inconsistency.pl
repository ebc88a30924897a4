% The rules of OWL 2 Profiles, section 4.3, that conclude `false`. Part of library(owl_rl).
%
% inconsistent(Rule, Witnesses) has the rule's name, with `_` for `-`, and a list of the terms that break it.

:- table inconsistent/2, '$owl_stated_different'/4 as whole.

:- datalog.

% Equality (table 4)

% Two names that are merged have one representative, so the witnesses are the stated names where there are any.
inconsistent(eq_diff1, [X, Y]) :- '$owl_stated_different'(X, Y, A, B), '$holds'(A, owl:sameAs, B).
inconsistent(eq_diff1, [A, B]) :-
    '$holds'(A, owl:differentFrom, B), '$holds'(A, owl:sameAs, B), \+ '$owl_stated_different'(_, _, A, B).
inconsistent(eq_diff2, [X, Y]) :-
    '$holds'(Axiom, rdf:type, owl:'AllDifferent'), '$owl_same_items'(Axiom, owl:members, X, Y).
inconsistent(eq_diff3, [X, Y]) :-
    '$holds'(Axiom, rdf:type, owl:'AllDifferent'), '$owl_same_items'(Axiom, owl:distinctMembers, X, Y).

'$owl_stated_different'(X, Y, A, B) :-
    rdf(X, owl:differentFrom, Y),
    ( '$alias'(X, A) ; \+ '$alias'(X, _), A = X ),
    ( '$alias'(Y, B) ; \+ '$alias'(Y, _), B = Y ).

'$owl_same_items'(Axiom, Kind, X, Y) :-
    '$owl_item'(Axiom, Kind, Cell, A, _), '$holds'(A, owl:sameAs, B), '$owl_item'(Axiom, Kind, Other, B, _),
    Cell \== Other, '$owl_stated_item'(Cell, A, X), '$owl_stated_item'(Other, B, Y), X @=< Y.

'$owl_stated_item'(Cell, Item, Name) :- rdf(Cell, rdf:first, Name), ( Name = Item ; '$alias'(Name, Item) ).
'$owl_stated_item'(Cell, Item, Item) :- '$holds'(Cell, rdf:first, Item), \+ rdf(Cell, rdf:first, _).

% Properties (table 5)

inconsistent(prp_irp, [X, P]) :- '$holds'(P, rdf:type, owl:'IrreflexiveProperty'), '$holds'(X, P, X).
inconsistent(prp_asyp, [X, P, Y]) :-
    '$holds'(P, rdf:type, owl:'AsymmetricProperty'), '$holds'(X, P, Y), '$holds'(Y, P, X), X @=< Y.
inconsistent(prp_pdw, [X, P, Q, Y]) :-
    '$holds'(P, owl:propertyDisjointWith, Q), '$holds'(X, P, Y), '$holds'(X, Q, Y).
inconsistent(prp_adp, [X, P, Q, Y]) :-
    '$holds'(Axiom, rdf:type, owl:'AllDisjointProperties'),
    '$owl_item'(Axiom, owl:members, Cell, P, _), '$holds'(X, P, Y),
    '$owl_item'(Axiom, owl:members, Other, Q, _), '$holds'(X, Q, Y),
    Cell \== Other, P @=< Q.
inconsistent(prp_npa1, [X, P, Y]) :-
    '$holds'(Axiom, owl:sourceIndividual, X), '$holds'(Axiom, owl:assertionProperty, P),
    '$holds'(Axiom, owl:targetIndividual, Y), '$holds'(X, P, Y).
inconsistent(prp_npa2, [X, P, Value]) :-
    '$holds'(Axiom, owl:sourceIndividual, X), '$holds'(Axiom, owl:assertionProperty, P),
    '$holds'(Axiom, owl:targetValue, Value), '$holds'(X, P, Value).

% Classes (tables 6 and 7)

inconsistent(cls_nothing2, [X]) :- '$holds'(X, rdf:type, owl:'Nothing').
inconsistent(cls_com, [X, C, D]) :-
    '$holds'(C, owl:complementOf, D), '$holds'(X, rdf:type, C), '$holds'(X, rdf:type, D).
inconsistent(cls_maxc1, [X, P, Y]) :-
    '$holds'(R, owl:maxCardinality, 0), '$holds'(R, owl:onProperty, P), '$holds'(X, rdf:type, R), '$holds'(X, P, Y).
inconsistent(cls_maxqc1, [X, P, Y, C]) :-
    '$owl_at_most'(R, 0, P, C), '$holds'(X, rdf:type, R), '$holds'(X, P, Y), '$holds'(Y, rdf:type, C).
inconsistent(cls_maxqc2, [X, P, Y]) :-
    '$owl_at_most'(R, 0, P, owl:'Thing'), '$holds'(X, rdf:type, R), '$holds'(X, P, Y).
inconsistent(cax_dw, [X, C, D]) :-
    '$holds'(C, owl:disjointWith, D), '$holds'(X, rdf:type, C), '$holds'(X, rdf:type, D).
inconsistent(cax_adc, [X, C, D]) :-
    '$holds'(Axiom, rdf:type, owl:'AllDisjointClasses'),
    '$owl_item'(Axiom, owl:members, Cell, C, _), '$holds'(X, rdf:type, C),
    '$owl_item'(Axiom, owl:members, Other, D, _), '$holds'(X, rdf:type, D),
    Cell \== Other, C @=< D.

% Datatypes (table 8)

inconsistent(dt_not_type, [Literal, D]) :- '$holds'(Literal, rdf:type, D), '$owl_outside'(Literal, D).
% eq-diff1, where it is dt-diff that says that the two differ
inconsistent(dt_diff, [X, Y]) :- '$holds'(X, owl:sameAs, Y), X @< Y, '$owl_differ'(X, Y).
