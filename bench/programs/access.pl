% Permissions through nested groups and folders, less bans, asked for one user at a time.
:- table in_group/2 as incremental.
:- table below/2 as incremental.
:- table inside/2 as incremental.
:- table banned/2 as incremental.
:- table can_read/2 as incremental.
:- dynamic joined/2 as incremental.
:- dynamic subgroup/2 as incremental.
:- dynamic child/2 as incremental.
:- dynamic grant/2 as incremental.
:- dynamic ban/2 as incremental.
:- dynamic asked/1.
%xsb :- index(child/2, [1, 2]).

in_group(U, G) :- joined(U, G).
in_group(U, G) :- in_group(U, H), subgroup(H, G).

below(F, F).
below(F, D) :- below(F, E), child(E, D).

inside(D, D).
inside(D, F) :- child(E, D), inside(E, F).

banned(U, D) :- ban(U, F), inside(D, F).

can_read(U, D) :- in_group(U, G), grant(G, F), below(F, D), tnot(banned(U, D)).

readable(U, D) :- asked(U), can_read(U, D).
