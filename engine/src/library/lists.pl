% Lists.

member(Item, [First|Rest]) :- '$member'(Rest, First, Item).

% Looking one cell ahead leaves no choice point after the last item.
'$member'(_, Item, Item).
'$member'([Next|Rest], _, Item) :- '$member'(Rest, Next, Item).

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
