% Who can read what: nested groups, nested folders, and bans that override grants.
% Under `:- datalog.` the goals of a rule may stand in any order, and every predicate is tabled.

:- datalog.

in_group(User, Group) :- joined(User, Group).
in_group(User, Group) :- in_group(User, Inner), subgroup(Inner, Group).

inside(Item, Folder) :- contains(Folder, Item).
inside(Item, Folder) :- contains(Folder, Child), inside(Item, Child).

can_read(User, Item) :-
    in_group(User, Group),
    grant(Group, Folder),
    inside(Item, Folder),
    \+ ( ban(User, Banned), inside(Item, Banned) ).

joined(ann, backend).
joined(bo, sales).
subgroup(backend, engineering).
subgroup(engineering, staff).
subgroup(sales, staff).

contains(wiki, handbook).
contains(code, server).
contains(server, keys).

grant(staff, wiki).
grant(engineering, code).
ban(ann, server).

?- can_read(ann, Item).
%= Item = handbook
%= Item = server

% The tables follow each update.
?- assertz(subgroup(sales, engineering)).
%= yes

?- can_read(User, keys).
%= User = bo
