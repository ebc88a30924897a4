% A prefix stands for the start of an IRI in the arguments of what is read after it.
early(ex:rex).
:- rdf_prefix(ex, 'http://example.org/').
:- rdf_prefix(lists, 'http://example.org/lists#').
pet(ex:rex, [ex:'Dog', kind(ex:'has-tail')], other:name).

?- pet(Pet, Kinds, Other).
%= Kinds = [http://example.org/Dog,kind(http://example.org/has-tail)], Other = :(other,name), Pet = http://example.org/rex
?- pet('http://example.org/rex', _, _), ex:rex == 'http://example.org/rex'.
%= yes
?- early(ex:rex).
%= no

% A goal of a module that is named like a prefix is still a goal.
?- lists:append([a], [b], All), findall(_X, lists:member(_X, [lists:first]), Found).
%= All = [a,b], Found = [http://example.org/lists#first]

?- rdf_prefix(ex, 'http://example.com/').
?- X = ex:rex.
%= X = http://example.com/rex
?- rdf_prefix(bad, 12).
%! type_error
