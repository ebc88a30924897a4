% Changes that add and remove no fact that a plan reads, and must still reach a patched table.
% The first rule of each table makes it expensive enough to be patched.

% A helper loses its only fact. One member of the SCC has a plan from before, and one from after.
:- table left/2, right/2.
:- dynamic swap/2, spare/2.
left(_, _) :- between(1, 5000, _), fail.
left(K, X) :- swap(K, J), right(J, X).
left(K, X) :- stock(K, X).
right(K, X) :- swap(K, J), left(J, X).
right(K, X) :- stock(K, X).
stock(K, X) :- spare(K, X).
stock(two, bolt).
swap(one, two). swap(two, one).
?- left(one, X).
%= X = bolt
?- assertz((other :- spare(_, _))), left(three, _).
%= no
?- retract(stock(two, bolt)), right(two, _).
%= no
?- left(one, X).
%= no

% A fact goes to the end of its predicate, and a condition gets another first solution.
:- table opens/1, fits/1.
opens(_) :- between(1, 5000, _), fail.
opens(door) :- ( key(K), fits(K) -> true ; fail ).
fits(worn) :- undefined.
fits(new).
key(worn). key(new).
?- opens(X).
%= X = door (undefined)
?- retract(key(worn)), assertz(key(worn)).
?- opens(X).
%= X = door
