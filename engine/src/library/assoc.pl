% Association lists: AVL trees of `t` and `t(Key, Value, Height, Left, Right)`.

empty_assoc(t).

get_assoc(Key, Assoc, Value) :- '$need_assoc'(Assoc), '$look_up'(Assoc, Key, Value).

'$look_up'(t(Here, Found, _, Left, Right), Key, Value) :-
    compare(Order, Key, Here),
    ( Order == (=) -> Value = Found
    ; Order == (<) -> '$look_up'(Left, Key, Value)
    ; '$look_up'(Right, Key, Value)
    ).

put_assoc(Key, Old, Value, New) :- '$need_assoc'(Old), '$insert'(Old, Key, Value, New).

'$insert'(t, Key, Value, t(Key, Value, 1, t, t)).
'$insert'(t(K, V, Height, Left, Right), Key, Value, New) :-
    compare(Order, Key, K),
    ( Order == (=) -> New = t(K, Value, Height, Left, Right)
    ; Order == (<) -> '$insert'(Left, Key, Value, Side), '$balance'(K, V, Side, Right, New)
    ; '$insert'(Right, Key, Value, Side), '$balance'(K, V, Left, Side, New)
    ).

del_assoc(Key, t(K, V, _, Left, Right), Value, New) :-
    compare(Order, Key, K),
    ( Order == (<) -> del_assoc(Key, Left, Value, Side), '$balance'(K, V, Side, Right, New)
    ; Order == (>) -> del_assoc(Key, Right, Value, Side), '$balance'(K, V, Left, Side, New)
    ; Right == t -> Value = V, New = Left
    ; Value = V, del_min_assoc(Right, Next, Its, Side), '$balance'(Next, Its, Left, Side, New)
    ).

del_min_assoc(t(K, V, _, Left, Right), Key, Value, New) :-
    ( Left == t -> Key = K, Value = V, New = Right
    ; del_min_assoc(Left, Key, Value, Side), '$balance'(K, V, Side, Right, New)
    ).

del_max_assoc(Old, Key, Value, New) :- max_assoc(Old, Key, Value), del_assoc(Key, Old, _, New).

% Joins two trees whose heights differ by two at most.
'$balance'(K, V, Left, Right, Tree) :-
    '$height'(Left, LeftHeight), '$height'(Right, RightHeight),
    ( LeftHeight > RightHeight + 1 -> '$rotate_right'(Left, K, V, Right, Tree)
    ; RightHeight > LeftHeight + 1 -> '$rotate_left'(Right, K, V, Left, Tree)
    ; Height is max(LeftHeight, RightHeight) + 1, Tree = t(K, V, Height, Left, Right)
    ).

'$rotate_right'(t(K1, V1, _, Outer, Inner), K, V, Right, Tree) :-
    ( '$is_taller'(Inner, Outer)
    -> Inner = t(K2, V2, _, A, B),
       '$balance'(K1, V1, Outer, A, Low), '$balance'(K, V, B, Right, High), '$balance'(K2, V2, Low, High, Tree)
    ; '$balance'(K, V, Inner, Right, High), '$balance'(K1, V1, Outer, High, Tree)
    ).

'$rotate_left'(t(K1, V1, _, Inner, Outer), K, V, Left, Tree) :-
    ( '$is_taller'(Inner, Outer)
    -> Inner = t(K2, V2, _, A, B),
       '$balance'(K, V, Left, A, Low), '$balance'(K1, V1, B, Outer, High), '$balance'(K2, V2, Low, High, Tree)
    ; '$balance'(K, V, Left, Inner, Low), '$balance'(K1, V1, Low, Outer, Tree)
    ).

'$is_taller'(Tree, Other) :- '$height'(Tree, Height), '$height'(Other, Less), Height > Less.

'$height'(t, 0).
'$height'(t(_, _, Height, _, _), Height).

list_to_assoc(Pairs, Assoc) :-
    keysort(Pairs, Sorted), sort(1, @<, Sorted, Unique), length(Sorted, Count),
    ( length(Unique, Count) -> '$build_assoc'(Count, Sorted, _, Assoc)
    ; '$raise'(domain_error(unique_key_pairs, Pairs), list_to_assoc/2)
    ).

ord_list_to_assoc(Pairs, Assoc) :- list_to_assoc(Pairs, Assoc).

'$build_assoc'(Count, Pairs, Rest, Tree) :-
    ( Count =:= 0 -> Tree = t, Rest = Pairs
    ; Before is Count // 2, After is Count - Before - 1,
      '$build_assoc'(Before, Pairs, [K-V|Middle], Left),
      '$build_assoc'(After, Middle, Rest, Right),
      '$balance'(K, V, Left, Right, Tree)
    ).

assoc_to_list(Assoc, Pairs) :- '$need_assoc'(Assoc), '$assoc_pairs'(Assoc, Pairs, []).

'$assoc_pairs'(t, Rest, Rest).
'$assoc_pairs'(t(K, V, _, Left, Right), Pairs, Rest) :-
    '$assoc_pairs'(Left, Pairs, [K-V|Middle]), '$assoc_pairs'(Right, Middle, Rest).

assoc_to_keys(Assoc, Keys) :- assoc_to_list(Assoc, Pairs), pairs_keys(Pairs, Keys).

assoc_to_values(Assoc, Values) :- assoc_to_list(Assoc, Pairs), pairs_values(Pairs, Values).

gen_assoc(Key, Assoc, Value) :- assoc_to_list(Assoc, Pairs), member(Key-Value, Pairs).

min_assoc(t(K, V, _, Left, _), Key, Value) :- ( Left == t -> Key = K, Value = V ; min_assoc(Left, Key, Value) ).

max_assoc(t(K, V, _, _, Right), Key, Value) :- ( Right == t -> Key = K, Value = V ; max_assoc(Right, Key, Value) ).

map_assoc(_, t, t).
map_assoc(Goal, t(K, V, Height, Left, Right), t(K, W, Height, NewLeft, NewRight)) :-
    map_assoc(Goal, Left, NewLeft), call(Goal, V, W), map_assoc(Goal, Right, NewRight).

'$need_assoc'(Term) :- ( nonvar(Term), '$height'(Term, _) -> true ; '$mismatch'(assoc, Term, _) ).
