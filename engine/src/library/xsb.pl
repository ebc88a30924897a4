% XSB's names for what the other libraries do.

ith(Position, List, Item) :- nth1(Position, List, Item).

for(Value, Low, High) :- First is Low, Last is High, between(First, Last, Value).

absmember(Item, List) :- member(Other, List), Other == Item, !.

subsumes_chk(General, Specific) :- subsumes_term(General, Specific).

subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.

variant(Left, Right) :- Left =@= Right.

tfindall(Template, Goal, List) :- findall(Template, Goal, List).

fail_if(Goal) :- \+ Goal.

u_not(Goal) :- ( ground(Goal) -> tnot(Goal) ; undefined ).

concat_atom(Parts, Atom) :- atomic_list_concat(Parts, Atom).

concat_atom(Parts, Separator, Atom) :- atomic_list_concat(Parts, Separator, Atom).
