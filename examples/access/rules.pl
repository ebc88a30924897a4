% rules.pl: who may do what.
:- datalog.

:- relation(user(name: atom)).
:- relation(group(name: atom)).
:- relation(joined(member: atom, group: atom)).
:- relation(inside(item: atom, folder: atom)).
:- relation(grant(subject: atom, role: atom, item: atom)).
:- relation(grant_until(subject: atom, role: atom, item: atom, time: integer)).
:- relation(ban(subject: atom, item: atom)).
:- relation(now(time: integer)).

allows(viewer, read).
allows(editor, read).
allows(editor, write).

% A user acts as themselves, as everyone, and as each group that they are in.
acts_as(User, User) :- user(User).
acts_as(User, everyone) :- user(User).
acts_as(User, Group) :- acts_as(User, Member), joined(Member, Group).

% A role on a folder is a role on all that is in it, and so is a ban.
has_role(Subject, Role, Item) :- grant(Subject, Role, Item).
has_role(Subject, Role, Item) :- grant_until(Subject, Role, Item, End), now(Now), Now < End.
has_role(Subject, Role, Item) :- has_role(Subject, Role, Folder), inside(Item, Folder).

is_banned(Subject, Item) :- ban(Subject, Item).
is_banned(Subject, Item) :- is_banned(Subject, Folder), inside(Item, Folder).

can(User, Action, Item) :-
    acts_as(User, Subject),
    has_role(Subject, Role, Item),
    allows(Role, Action),
    \+ ( acts_as(User, Other), is_banned(Other, Item) ).

% Each name that has rights is a user's or a group's, so no new user can come into them by taking it.
group(everyone).
misnamed(Name) :- user(Name), group(Name).
misnamed(Name) :- joined(_, Name), \+ group(Name).
misnamed(Name) :- subject(Name), \+ user(Name), \+ group(Name).
subject(Name) :- joined(Name, _) ; grant(Name, _, _) ; grant_until(Name, _, _, _) ; ban(Name, _).
integrity_constraint(misnamed(_)).
