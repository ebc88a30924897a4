% tests.pl: what the rules must give for those facts.

% Groups and folders nest.
?- can(ann, write, keys).
%= yes

% A ban beats a grant.
?- can(bo, write, Item).
%= Item = code
%= Item = server

% Public items are for everyone to read, and for nobody to write.
?- can(anonymous, Action, Item).
%= Action = read, Item = wiki
%= Action = read, Item = handbook

% A grant expires when the clock reaches its end.
?- can(cy, read, keys).
%= yes
?- retractall(now(_)), assertz(now(2000)).
%= yes
?- can(cy, read, keys).
%= no

% No user can take the name of a group, and a ban cannot miss for a misspelt name.
?- assertz(user(engineering)).
%! constraint_violation
?- assertz(ban(bob, code)).
%! constraint_violation
