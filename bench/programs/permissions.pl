% A user reads a document if they own or were given it or a folder above it, in person, through
% nested groups or as one of the public, and are not blocked from it.
:- dynamic joined/2, subgroup/2, parent/2, owner/2, shared/2, shared_group/2, public_object/1, blocked/2.
:- table viewer/2, in_group/2.

can_read(D, U) :- viewer(D, U), document(D), \+ blocked(D, U).

viewer(O, U) :- owner(O, U).
viewer(O, U) :- shared(O, U).
viewer(O, U) :- public_object(O), user(U).
viewer(O, U) :- shared_group(O, G), in_group(G, U).
viewer(O, U) :- parent(O, P), viewer(P, U).

in_group(G, U) :- joined(G, U).
in_group(G, U) :- subgroup(G, H), in_group(H, U).
