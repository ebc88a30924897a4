% owl:sameAs (OWL 2 Profiles, table 4). Part of library(owl_rl).
%
% The standard's rules copy each triple to every equal name, which for N names takes N^3 steps. So names that the
% stated triples alone show to be equal are merged first. The least of them is their *representative*, the others
% are its *aliases*, and the closure has only representatives. With `b owl:sameAs a` and `b knows b`:
%
%   '$alias'(b, a).   '$holds'(a, knows, a).   entailed/3 has all four pairs of a and b.
%
% Choosing a representative is not monotone, so it cannot wait for the closure. An equality that only the closure
% shows is left to the standard's rules, at the end of this file.

:- table '$owl_least_name'(_, min), '$owl_least_object'(_, _, min), '$owl_least_subject'(_, _, min),
         '$owl_least_keyed'(_, _, _, min), '$owl_stated'/3, '$owl_within'/2, '$owl_sole_key'/3, '$owl_link'/2,
         '$alias'/2, '$owl_same'/2 as whole.

:- datalog.

% Merging names

'$owl_stated_same'(X, Y) :- '$owl_stated'(X, owl:sameAs, Y).
% prp-fp, prp-ifp, and prp-key for one property. Linking each name to the least, not to all, keeps the links linear.
'$owl_stated_same'(Y, Least) :- '$owl_least_object'(X, P, Least), '$owl_stated'(X, P, Y), Y \== Least.
'$owl_stated_same'(X, Least) :- '$owl_least_subject'(P, Y, Least), '$owl_stated'(X, P, Y), X \== Least.
'$owl_stated_same'(X, Least) :- '$owl_least_keyed'(Class, P, Y, Least), '$owl_keyed'(X, Class, P, Y), X \== Least.

'$owl_least_object'(X, P, Y) :- rdf(P, rdf:type, owl:'FunctionalProperty'), '$owl_stated'(X, P, Y).
'$owl_least_subject'(P, Y, X) :- rdf(P, rdf:type, owl:'InverseFunctionalProperty'), '$owl_stated'(X, P, Y).
'$owl_least_keyed'(Class, P, Y, X) :- '$owl_keyed'(X, Class, P, Y).

'$owl_keyed'(X, Class, P, Y) :- '$owl_sole_key'(Class, P, Subclass), rdf(X, rdf:type, Subclass), '$owl_stated'(X, P, Y).

% P alone is a key of Class, and the third argument is Class or a subclass of it.
'$owl_sole_key'(Class, P, Class) :- rdf(Class, owl:hasKey, Key), rdf(Key, rdf:first, P), rdf(Key, rdf:rest, rdf:nil).
'$owl_sole_key'(Class, P, C) :- '$owl_sole_key'(Class, P, D), rdf(C, rdfs:subClassOf, D).

% The triples of a property that can make names equal, as stated for it or for a subproperty.
'$owl_stated'(X, P, Y) :- '$owl_within'(Q, P), rdf(X, Q, Y).

'$owl_within'(P, P) :-
    (   P = owl:sameAs ; '$owl_sole_key'(_, P, _)
    ;   rdf(P, rdf:type, owl:'FunctionalProperty') ; rdf(P, rdf:type, owl:'InverseFunctionalProperty')
    ).
'$owl_within'(Q, P) :-
    '$owl_within'(R, P),
    ( rdf(Q, rdfs:subPropertyOf, R) ; rdf(Q, owl:equivalentProperty, R) ; rdf(R, owl:equivalentProperty, Q) ).

'$owl_link'(X, Y) :-
    ( '$owl_stated_same'(X, Y) ; '$owl_stated_same'(Y, X) ), \+ '$owl_keeps_name'(X), \+ '$owl_keeps_name'(Y).

% Literals and the W3C's vocabulary are never merged, since rules look for them. The namespaces of rdf, rdfs, xsd
% and owl are dated from 1999 to 2002.
'$owl_keeps_name'(X) :-
    ( \+ atom(X) ; X == true ; X == false ; X @> 'http://www.w3.org/1999/', X @< 'http://www.w3.org/2003/' ).

'$owl_least_name'(X, Y) :- '$owl_link'(X, Y).
'$owl_least_name'(X, Least) :- '$owl_link'(X, Y), '$owl_least_name'(Y, Least).

'$alias'(X, Least) :- '$owl_least_name'(X, Least), X \== Least.

% Within the closure

% eq-ref
'$holds'(S, owl:sameAs, S) :- '$holds'(S, _, _).
'$holds'(P, owl:sameAs, P) :- '$holds'(_, P, _).
'$holds'(O, owl:sameAs, O) :- '$holds'(_, _, O).
% eq-sym
'$holds'(Y, owl:sameAs, X) :- '$holds'(X, owl:sameAs, Y), X \== Y.
% eq-rep-s
'$holds'(Name, P, O) :- '$owl_same'(S, Name), '$holds'(S, P, O).
% eq-rep-p
'$holds'(S, Name, O) :- '$owl_same'(P, Name), '$holds'(S, P, O).
% eq-rep-o, and so eq-trans
'$holds'(S, P, Name) :- '$owl_same'(O, Name), '$holds'(S, P, O).

% One literal never replaces another. Two ages of one person are an inconsistency, and should not give everybody
% who has the one age the other too.
'$owl_same'(X, Y) :-
    '$holds'(X, owl:sameAs, Y), X \== Y,
    ( atom(X), X \== true, X \== false ; atom(Y), Y \== true, Y \== false ).
