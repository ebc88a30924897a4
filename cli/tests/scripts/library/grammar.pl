% Tabled grammars, which follow their lexicons, beside a user's own names for library predicates.

append(mine, mine, mine).
member(ann, staff).
format(paper, a4).
name(1, one).
limit(speed, 50).

:- table noun_phrase//1.
:- dynamic noun/1.
noun(tea). noun(milk).
noun_phrase(with(A, B)) --> noun_phrase(A), [with], noun_phrase(B).
noun_phrase(N) --> [N], { noun(N) }.

?- phrase(noun_phrase(T), [tea, with, milk, with, tea]).
%= T = with(tea,with(milk,tea))
%= T = with(with(tea,milk),tea)

?- phrase(noun_phrase(T), [tea, with, lemon]).
%= no
?- assertz(noun(lemon)), phrase(noun_phrase(T), [tea, with, lemon]).
%= T = with(tea,lemon)

?- format(paper, F), name(1, N), limit(speed, L), append(A, _, _).
%= A = mine, F = a4, L = 50, N = one

?- must_be(oneof([a]), a), append([[1], [2]], L), order_by([desc(X)], nth1(_, L, X)), format(atom(T), '~w', X).
%= L = [1,2], T = 1, X = 1
%= L = [1,2], T = 2, X = 2

?- re_matchsub("(?<key>\\w+)=(\\d+)"/a, "size=12", G).
%= G = [-(0,size=12),-(key,size),-(2,12)]
