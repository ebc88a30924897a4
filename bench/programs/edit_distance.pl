% Dynamic programming: the edit distance of two texts, with one table for each pair of prefixes.
:- table edits/3.
:- dynamic left/2.
:- dynamic right/2.

edits(0, J, J).
edits(I, 0, I) :- I > 0.
edits(I, J, D) :-
    I > 0, J > 0,
    I1 is I - 1, J1 is J - 1,
    edits(I1, J, Deleted), edits(I, J1, Inserted), edits(I1, J1, Kept),
    left(I, A), right(J, B),
    ( A =:= B -> Cost = 0 ; Cost = 1 ),
    D is min(min(Deleted, Inserted) + 1, Kept + Cost).
