% Abstraction makes endless calls and endless answers finite.

:- table boxed/1 as subgoal_abstract(2).
boxed(X) :- boxed(box(X)).
boxed(box(box(box(gift)))).
?- boxed(gift).
%= yes
?- boxed(coal).
%= no

:- table tower/1 as answer_abstract(2).
tower(ground).
tower(on(X)) :- tower(X).
?- tower(X).
%= X = ground
%= X = on(ground)
%= X = on(on(_)) (undefined)

% An abstracted leaf is coarser, never wrong.
:- table price/2.
:- dynamic listed/2 as abstract(0).
price(Item, P) :- listed(Item, P).
listed(tea, 3).
?- price(tea, P).
%= P = 3
?- assertz(listed(jam, 4)), assertz(listed(tea, 2)), price(tea, P).
%= P = 2
%= P = 3
