% owl:sameAs (OWL 2 Profiles, table 4). Part of library(owl_rl).
%
% The standard's rules copy each triple to every equal name, which for N names takes N^3 steps. So names that the
% stated triples alone show to be equal are merged first. The least of them is their *representative*, the others
% are its *aliases*, and the closure has only representatives. With `b owl:sameAs a` and `b knows b`:
%
%   rdf_alias(b, a).   rdf_holds(a, knows, a).   entailed/3 has all four pairs of a and b.
%
% Choosing a representative is not monotone, so it cannot wait for the closure. An equality that only the closure
% shows is left to the standard's rules, at the end of this file.

:- table owl_least_name(_, min), owl_least_object(_, _, min), owl_least_subject(_, _, min).

:- datalog.

% Merging names

owl_stated_same(X, Y) :- rdf(X, owl:sameAs, Y).
% prp-fp and prp-ifp. Linking each name to the least, and not to all, keeps the links linear.
owl_stated_same(Y, Least) :- owl_least_object(X, P, Least), rdf(X, P, Y), Y \== Least.
owl_stated_same(X, Least) :- owl_least_subject(P, Y, Least), rdf(X, P, Y), X \== Least.

owl_least_object(X, P, Y) :- rdf(P, rdf:type, owl:'FunctionalProperty'), rdf(X, P, Y).
owl_least_subject(P, Y, X) :- rdf(P, rdf:type, owl:'InverseFunctionalProperty'), rdf(X, P, Y).

% Literals and the W3C's vocabulary keep their names, since rules look for them.
owl_link(X, Y) :- ( owl_stated_same(X, Y) ; owl_stated_same(Y, X) ), owl_mergeable(X), owl_mergeable(Y).

% The namespaces of rdf, rdfs, xsd and owl are dated from 1999 to 2002.
owl_mergeable(X) :-
    atom(X), X \== true, X \== false,
    \+ ( X @> 'http://www.w3.org/1999/', X @< 'http://www.w3.org/2003/' ).

owl_least_name(X, Y) :- owl_link(X, Y).
owl_least_name(X, Least) :- owl_link(X, Y), owl_least_name(Y, Least).

rdf_alias(X, Least) :- owl_least_name(X, Least), X \== Least.

% eq-rep-s, eq-rep-p and eq-rep-o for aliases

entailed(S, P, O) :- rdf_alias(S, Name), entailed(Name, P, O).
entailed(S, P, O) :- rdf_alias(P, Name), entailed(S, Name, O).
entailed(S, P, O) :- rdf_alias(O, Name), entailed(S, P, Name).

% Within the closure

% eq-ref
rdf_holds(S, owl:sameAs, S) :- rdf_holds(S, _, _).
rdf_holds(P, owl:sameAs, P) :- rdf_holds(_, P, _).
rdf_holds(O, owl:sameAs, O) :- rdf_holds(_, _, O).
% eq-sym
rdf_holds(Y, owl:sameAs, X) :- rdf_holds(X, owl:sameAs, Y), X \== Y.
% eq-rep-s
rdf_holds(Name, P, O) :- owl_same(S, Name), rdf_holds(S, P, O).
% eq-rep-p
rdf_holds(S, Name, O) :- owl_same(P, Name), rdf_holds(S, P, O).
% eq-rep-o, and so eq-trans
rdf_holds(S, P, Name) :- owl_same(O, Name), rdf_holds(S, P, O).

% One literal never replaces another. Two ages of one person are an inconsistency, and should not give everybody
% who has the one age the other too.
owl_same(X, Y) :-
    rdf_holds(X, owl:sameAs, Y), X \== Y,
    ( atom(X), X \== true, X \== false ; atom(Y), Y \== true, Y \== false ).
