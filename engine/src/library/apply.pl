% Calling a goal on the items of lists, and lambda expressions to write such goals with.

maplist(_, []).
maplist(Goal, [A|As]) :- call(Goal, A), maplist(Goal, As).

maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :- call(Goal, A, B), maplist(Goal, As, Bs).

maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :- call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).

maplist(_, [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds]) :- call(Goal, A, B, C, D), maplist(Goal, As, Bs, Cs, Ds).

foldl(_, [], End, End).
foldl(Goal, [A|As], Start, End) :- call(Goal, A, Start, Next), foldl(Goal, As, Next, End).

foldl(_, [], [], End, End).
foldl(Goal, [A|As], [B|Bs], Start, End) :- call(Goal, A, B, Start, Next), foldl(Goal, As, Bs, Next, End).

foldl(_, [], [], [], End, End).
foldl(Goal, [A|As], [B|Bs], [C|Cs], Start, End) :-
    call(Goal, A, B, C, Start, Next), foldl(Goal, As, Bs, Cs, Next, End).

scanl(_, [], End, [End]).
scanl(Goal, [A|As], Start, [Start|Rest]) :- call(Goal, A, Start, Next), scanl(Goal, As, Next, Rest).

include(Test, List, Kept) :- partition(Test, List, Kept, _).

exclude(Test, List, Kept) :- partition(Test, List, _, Kept).

partition(_, [], [], []).
partition(Test, [Item|Items], In, Out) :-
    ( call(Test, Item) -> In = [Item|Rest], partition(Test, Items, Rest, Out)
    ; Out = [Item|Rest], partition(Test, Items, In, Rest)
    ).

partition(_, [], [], [], []).
partition(Goal, [Item|Items], Less, Same, More) :-
    call(Goal, Item, Order),
    ( Order == (<) -> Less = [Item|Rest], partition(Goal, Items, Rest, Same, More)
    ; Order == (=) -> Same = [Item|Rest], partition(Goal, Items, Less, Rest, More)
    ; must_be(oneof([<, =, >]), Order), More = [Item|Rest], partition(Goal, Items, Less, Same, Rest)
    ).

convlist(_, [], []).
convlist(Goal, [Item|Items], Results) :-
    ( call(Goal, Item, Result) -> Results = [Result|Rest] ; Results = Rest ),
    convlist(Goal, Items, Rest).

% A merge sort. Of the items that compare as equal, the first stays.
predsort(Compare, List, Sorted) :-
    '$need_list'(List, predsort/3), length(List, Length), '$sort_front'(Length, Compare, List, _, Result), !,
    Sorted = Result.

'$sort_front'(0, _, Rest, Rest, []) :- !.
'$sort_front'(1, _, [Item|Rest], Rest, [Item]) :- !.
'$sort_front'(Length, Compare, List, Rest, Sorted) :-
    Half is Length // 2, Other is Length - Half,
    '$sort_front'(Half, Compare, List, Middle, Left),
    '$sort_front'(Other, Compare, Middle, Rest, Right),
    '$merge_by'(Left, Right, Compare, Sorted).

'$merge_by'([], Right, _, Right).
'$merge_by'([A|As], [], _, [A|As]).
'$merge_by'([A|As], [B|Bs], Compare, Merged) :-
    call(Compare, Order, A, B),
    ( Order == (<) -> Merged = [A|Rest], '$merge_by'(As, [B|Bs], Compare, Rest)
    ; Order == (>) -> Merged = [B|Rest], '$merge_by'([A|As], Bs, Compare, Rest)
    ; Order == (=), '$merge_by'([A|As], Bs, Compare, Merged)
    ).

>>(Head, Body) :- '$lambda'(Head, Body, []).
>>(Head, Body, A) :- '$lambda'(Head, Body, [A]).
>>(Head, Body, A, B) :- '$lambda'(Head, Body, [A, B]).
>>(Head, Body, A, B, C) :- '$lambda'(Head, Body, [A, B, C]).
>>(Head, Body, A, B, C, D) :- '$lambda'(Head, Body, [A, B, C, D]).
>>(Head, Body, A, B, C, D, E) :- '$lambda'(Head, Body, [A, B, C, D, E]).

% Each call works on a copy, which shares with the original only the variables before a `/`.
'$lambda'(Head, Body, Arguments) :-
    ( nonvar(Head), Head = Shared/_ -> copy_term(Head-Body, Shared/Parameters-Goal)
    ; copy_term(Head-Body, Parameters-Goal)
    ),
    '$need_list'(Parameters, (>>)/2),
    '$bind_parameters'(Parameters, Arguments, Extra),
    ( Extra == [] -> call(Goal) ; apply(Goal, Extra) ).

'$bind_parameters'([], Extra, Extra).
'$bind_parameters'([Parameter|Rest], [], _) :- domain_error(lambda_parameters, [Parameter|Rest]).
'$bind_parameters'([Value|Parameters], [Value|Arguments], Extra) :-
    '$bind_parameters'(Parameters, Arguments, Extra).
