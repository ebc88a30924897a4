% Lists as sets: first in any order, then ordered and without duplicates.

is_set(List) :- proper_length(List, Length), sort(List, Set), length(Set, Length).

list_to_set(List, Set) :-
    '$need_list'(List, list_to_set/2), '$numbered'(List, 1, Pairs),
    sort(1, @<, Pairs, Firsts), sort(2, @<, Firsts, InOrder), pairs_keys(InOrder, Set).

'$numbered'([], _, []).
'$numbered'([Item|Items], Number, [Item-Number|Pairs]) :- Next is Number + 1, '$numbered'(Items, Next, Pairs).

subset([], _).
subset([Item|Items], Set) :- memberchk(Item, Set), subset(Items, Set).

subtract([], _, []).
subtract([Item|Items], Set, Kept) :-
    ( memberchk(Item, Set) -> Kept = Rest ; Kept = [Item|Rest] ), subtract(Items, Set, Rest).

intersection([], _, []).
intersection([Item|Items], Set, Kept) :-
    ( memberchk(Item, Set) -> Kept = [Item|Rest] ; Kept = Rest ), intersection(Items, Set, Rest).

union(Left, Right, Union) :- subtract(Left, Right, Only), append(Only, Right, Union).

list_to_ord_set(List, Set) :- sort(List, Set).

is_ordset(List) :- is_list(List), sort(List, Set), Set == List.

ord_empty([]).

ord_memberchk(Item, [First|Rest]) :- ( Item @> First -> ord_memberchk(Item, Rest) ; Item == First ).

ord_add_element(Set, Item, New) :- ord_union(Set, [Item], New).

ord_del_element(Set, Item, New) :- ord_subtract(Set, [Item], New).

ord_selectchk(Item, Set, Rest) :- ord_memberchk(Item, Set), ord_del_element(Set, Item, Rest).

ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).

ord_union(Left, Right, Union) :- '$merge_sets'(Left, Right, keep, keep, keep, Union).

ord_intersection(Left, Right, Both) :- '$merge_sets'(Left, Right, drop, keep, drop, Both).

ord_subtract(Left, Right, Only) :- '$merge_sets'(Left, Right, keep, drop, drop, Only).

ord_symdiff(Left, Right, Either) :- '$merge_sets'(Left, Right, keep, drop, keep, Either).

ord_subset(Part, Whole) :- ord_subtract(Part, Whole, []).

ord_disjoint(Left, Right) :- ord_intersection(Left, Right, []).

ord_intersect(Left, Right) :- ord_intersection(Left, Right, [_|_]).

% L, B and R say what becomes of an item that is only on the left, on both sides, or only on the right.
'$merge_sets'([], Ys, _, _, R, Set) :- ( R == keep -> Set = Ys ; Set = [] ).
'$merge_sets'([X|Xs], [], L, _, _, Set) :- ( L == keep -> Set = [X|Xs] ; Set = [] ).
'$merge_sets'([X|Xs], [Y|Ys], L, B, R, Set) :-
    compare(Order, X, Y),
    ( Order == (<) -> '$place'(L, X, Set, Rest), '$merge_sets'(Xs, [Y|Ys], L, B, R, Rest)
    ; Order == (>) -> '$place'(R, Y, Set, Rest), '$merge_sets'([X|Xs], Ys, L, B, R, Rest)
    ; '$place'(B, X, Set, Rest), '$merge_sets'(Xs, Ys, L, B, R, Rest)
    ).

'$place'(keep, Item, [Item|Rest], Rest).
'$place'(drop, _, Rest, Rest).
