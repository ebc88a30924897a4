% For the rules that a front end makes. Their program may have a between/3 or a member/2 of its own.

:- core(['$between'/3, '$list_item'/2, '$numbered_item'/3, '$partial_value'/2, '$stored'/1]).

'$between'(Low, High, Value) :- between(Low, High, Value).

'$list_item'(List, Item) :- member(Item, List).

'$numbered_item'(List, Place, Item) :- nth0(Place, List, Item).

% In a datalog rule it waits for all that does not need the value, so that any of it can guard a division.
'$partial_value'(Expression, Value) :- Value is Expression.

% The facts of a predicate, without its rules.
'$stored'(Fact) :- clause(Fact, true), ground(Fact).
