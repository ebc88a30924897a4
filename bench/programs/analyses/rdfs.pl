% The rules rdfs2, 3, 5, 7, 9 and 11 of the W3C's "RDF Semantics", over one table of triples.
% The schema is in the same table as the data, so only a constant tells a small part from a large one.
:- table triple/3.
:- dynamic stated/3.

triple(S, P, O) :- stated(S, P, O).
triple(S, type, C) :- triple(P, domain, C), triple(S, P, _).
triple(O, type, C) :- triple(P, range, C), triple(_, P, O).
triple(P, sub_property_of, R) :- triple(P, sub_property_of, Q), triple(Q, sub_property_of, R).
triple(S, Q, O) :- triple(P, sub_property_of, Q), triple(S, P, O).
triple(S, type, D) :- triple(C, sub_class_of, D), triple(S, type, C).
triple(C, sub_class_of, E) :- triple(C, sub_class_of, D), triple(D, sub_class_of, E).
