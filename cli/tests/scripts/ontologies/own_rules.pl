% A program's own rules and names, beside both libraries.

:- use_module([library(rdfs), library(owl_rl)]).

% These would be the library's, if it used such names or called these predicates.
owl_same(x, y).
owl_item(a, b, c, d, e).
rdf_holds(x, rdf:type, wrong).
holds(x, rdf:type, wrong).
member(nobody, nothing).
string(x).

% The stated triples can be a view of other facts.
rdf(S, P, O) :- quad(S, P, O, trusted).

quad(x, age, 40, trusted).
quad(y, age, 12, trusted).
quad(y, age, 50, rumour).
quad(adult, rdfs:subClassOf, voter, trusted).
quad(votes, rdfs:range, xsd:byte, trusted).

:- datalog.

% A conclusion that goes back into the closure, and one that rests on what follows from it.
rdf_inferred(X, rdf:type, adult) :- entailed(X, age, Age), Age >= 18.
rdf_inferred(X, votes, 1) :- entailed(X, rdf:type, voter).

cannot_vote(X) :- entailed(X, age, _), \+ entailed(X, votes, _).

?- entailed(X, votes, N).
%= N = 1, X = x

?- cannot_vote(X).
%= X = y

?- entailed(x, rdf:type, wrong) ; entailed(x, rdf:type, xsd:string) ; inconsistent(_, _).
%= no

% Each library has a part in these.
?- entailed(voter, rdf:type, rdfs:'Class'), entailed(1, rdf:type, xsd:byte),
   entailed(owl:'Thing', rdf:type, owl:'Class').
%= yes

% A call with a repeated variable is planned too.
?- assertz(quad(x, knows, x, trusted)), assertz(quad(x, knows, y, trusted)), entailed(X, knows, X).
%= X = x

?- table_property('$holds'(_, _, _), maintenance(Closure)),
   table_property(inconsistent(_, _), maintenance(Check)) -> true.
%= Check = patched, Closure = patched

?- assertz(quad(z, owl:sameAs, x, trusted)), entailed(X, votes, 1).
%= X = x
%= X = z

?- retract(quad(x, age, 40, trusted)), entailed(X, votes, _).
%= no

% A commit that would make the graph inconsistent can be refused.
integrity_constraint(inconsistent(_, _)).

?- assertz(quad(y, votes, 300, trusted)).
%! constraint_violation

?- assertz(quad(y, votes, 3, trusted)), entailed(y, votes, N).
%= N = 3
