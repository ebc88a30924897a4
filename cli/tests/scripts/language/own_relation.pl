% A program's own relation/1 and rdf_prefix/2 keep their meaning.
relation(parent).
relation(likes(ann, tea)).
rdf_prefix(ex, 'http://example.org/').
:- relation(parent).
:- rdf_prefix(ex, 'http://example.org/').

?- relation(R).
%= R = parent
%= R = likes(ann,tea)
?- relation(likes(ann, tea)).
%= yes
?- relation(likes(bob, tea)).
%= no
?- current_predicate(likes/2).
%= no
?- X = ex:rex.
%= X = :(ex,rex)
