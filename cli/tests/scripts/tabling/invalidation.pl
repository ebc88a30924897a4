% Only the tables above a leaf that unifies with an update are computed again.

:- table stocked/1, sellable/1, shop_open/0.
:- dynamic shelf/2, recalled/1.
stocked(Item) :- shelf(Item, Count), Count > 0.
sellable(Item) :- stocked(Item), \+ recalled(Item).
shop_open :- sellable(tea), sellable(jam).
shelf(tea, 3). shelf(jam, 1).

?- shop_open.
%= yes

% No table has asked about rice.
?- assertz(shelf(rice, 5)), assertz(recalled(rice)), shop_open.
%= yes
%# 0

% stocked(tea) comes out the same, so nothing above it runs.
?- retract(shelf(tea, 3)), assertz(shelf(tea, 2)), shop_open.
%= yes
%# 1

% A fact with a variable unifies with both leaves.
?- assertz(recalled(_)), shop_open.
%= no
%# 2

?- retractall(recalled(_)), shop_open.
%= yes

% Asserting what is there changes nothing.
?- assertz(shelf(jam, 1)), shop_open.
%= yes
%# 0

% Rules are clauses like any other.
?- assertz((recalled(X) :- shelf(X, 1))), shop_open.
%= no
?- retract((recalled(_) :- _)), shop_open.
%= yes
