% Lists.

member(Item, List) :- '$member'(Item, List).

% What '$member'/2 does at the open end of a list.
'$add_member'(Item, [Item|_]).
'$add_member'(Item, [_|Rest]) :- '$member'(Item, Rest).

memberchk(Item, List) :- member(Item, List), !.

append([], Back, Back).
append([Item|Front], Back, [Item|Whole]) :- append(Front, Back, Whole).

length(List, Length) :-
    '$skip_list'(List, Known, Tail),
    ( nonvar(Length) -> '$need_integer'(Length, length/2) ; true ),
    ( Tail == [] -> Length = Known
    ; nonvar(Tail) -> '$mismatch'(list, List, length/2)
    ; integer(Length)
    -> ( Length < 0 -> '$raise'(domain_error(not_less_than_zero, Length), length/2) ; true ),
       Missing is Length - Known, Missing >= 0, '$fresh_list'(Missing, Tail)
    ; Tail \== Length, '$grow'(Tail, Known, Length)
    ).

'$grow'([], Length, Length).
'$grow'([_|Tail], Known, Length) :- Next is Known + 1, '$grow'(Tail, Next, Length).

append(Lists, Whole) :- '$need_list'(Lists, append/2), '$append_all'(Lists, Whole).

'$append_all'([], []).
'$append_all'([List|Lists], Whole) :- append(List, Rest, Whole), '$append_all'(Lists, Rest).

prefix(Front, Whole) :- append(Front, _, Whole).

select(Item, [Item|Rest], Rest).
select(Item, [Other|Items], [Other|Rest]) :- select(Item, Items, Rest).

selectchk(Item, List, Rest) :- select(Item, List, Others), !, Rest = Others.

select(Old, [Old|Rest], New, [New|Rest]).
select(Old, [Other|Items], New, [Other|Rest]) :- select(Old, Items, New, Rest).

nextto(Left, Right, List) :- append(_, [Left, Right|_], List).

delete([], _, []).
delete([Item|Items], Pattern, Kept) :-
    ( Item \= Pattern -> Kept = [Item|Rest] ; Kept = Rest ), delete(Items, Pattern, Rest).

nth0(Position, List, Item) :- '$nth'(Position, 0, List, Item).

nth1(Position, List, Item) :- '$nth'(Position, 1, List, Item).

'$nth'(Position, First, List, Item) :-
    ( var(Position) -> '$each_position'(List, First, Position, Item)
    ; '$items_before'(Position, First, Count), '$item_after'(Count, List, Item)
    ).

'$items_before'(Position, First, Count) :-
    '$need_integer'(Position, _), Count is Position - First, Count >= 0.

'$item_after'(Count, List, Item) :-
    '$skip_items'(Count, List, Left, [First|Rest]),
    ( Left =:= 0 -> Item = First ; Fewer is Left - 1, '$item_after'(Fewer, Rest, Item) ).

'$each_position'([Item|_], Position, Position, Item).
'$each_position'([_|Rest], Here, Position, Item) :- Next is Here + 1, '$each_position'(Rest, Next, Position, Item).

nth0(Position, List, Item, Rest) :- '$nth'(Position, 0, List, Item, Rest).

nth1(Position, List, Item, Rest) :- '$nth'(Position, 1, List, Item, Rest).

'$nth'(Position, First, List, Item, Rest) :-
    ( var(Position) -> '$each_position'(List, First, Position, Item, Rest)
    ; '$items_before'(Position, First, Count), length(Front, Count),
      append(Front, [Item|Back], List), append(Front, Back, Rest)
    ).

'$each_position'([Item|Rest], Position, Position, Item, Rest).
'$each_position'([Other|Items], Here, Position, Item, [Other|Rest]) :-
    Next is Here + 1, '$each_position'(Items, Next, Position, Item, Rest).

last([First|Rest], Last) :- '$last'(Rest, First, Last).

'$last'([], Last, Last).
'$last'([Next|Rest], _, Last) :- '$last'(Rest, Next, Last).

same_length([], []).
same_length([_|Left], [_|Right]) :- same_length(Left, Right).

proper_length(List, Length) :- '$skip_list'(List, Known, Tail), Tail == [], Length = Known.

reverse(List, Reversed) :-
    ( is_list(Reversed) -> '$reverse'(Reversed, [], List) ; '$reverse'(List, [], Reversed) ).

'$reverse'([], Reversed, Reversed).
'$reverse'([Item|Items], Done, Reversed) :- '$reverse'(Items, [Item|Done], Reversed).

permutation(List, Permuted) :- same_length(List, Permuted), '$permutation'(List, Permuted).

'$permutation'([], []).
'$permutation'(List, [Item|Items]) :- select(Item, List, Rest), '$permutation'(Rest, Items).

flatten(Nested, Flat) :- '$flatten'(Nested, Items, []), Flat = Items.

'$flatten'(Term, Items, Rest) :-
    ( Term == [] -> Items = Rest
    ; nonvar(Term), Term = [First|Others] -> '$flatten'(First, Items, Middle), '$flatten'(Others, Middle, Rest)
    ; Items = [Term|Rest]
    ).

clumped([], []).
clumped([Item|Items], [Item-Count|Runs]) :- '$run'(Items, Item, 1, Count, Rest), clumped(Rest, Runs).

'$run'(Items, Item, Known, Count, Rest) :-
    ( Items = [Next|Others], Next == Item -> More is Known + 1, '$run'(Others, Item, More, Count, Rest)
    ; Count = Known, Rest = Items
    ).

max_member(Max, List) :- sort(0, @>=, List, [Max|_]).

min_member(Min, List) :- msort(List, [Min|_]).

sum_list(Numbers, Sum) :- '$sum_list'(Numbers, 0, Sum).

sumlist(Numbers, Sum) :- '$sum_list'(Numbers, 0, Sum).

'$sum_list'([], Sum, Sum).
'$sum_list'([Number|Rest], Known, Sum) :- Next is Known + Number, '$sum_list'(Rest, Next, Sum).

max_list([First|Rest], Max) :- '$max_list'(Rest, First, Max).

'$max_list'([], Max, Max).
'$max_list'([Number|Rest], Known, Max) :- Next is max(Known, Number), '$max_list'(Rest, Next, Max).

min_list([First|Rest], Min) :- '$min_list'(Rest, First, Min).

'$min_list'([], Min, Min).
'$min_list'([Number|Rest], Known, Min) :- Next is min(Known, Number), '$min_list'(Rest, Next, Min).

numlist(Low, High, List) :-
    '$need_integer'(Low, numlist/3), '$need_integer'(High, numlist/3), Low =< High,
    '$count_down'(High, Low, [], List).

'$count_down'(High, Low, Done, List) :-
    ( High < Low -> List = Done ; Next is High - 1, '$count_down'(Next, Low, [High|Done], List) ).
