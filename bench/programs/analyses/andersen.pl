% Andersen's points-to analysis of C ("Program Analysis and Specialization for the C Programming Language"),
% with calls of unknown functions, and the objects that escape to them.
% address(V, O) is `V = &O`, copy(From, To) is `To = From`, fetch(To, At) is `To = *At`, and put(From, At) is
% `*At = From`. external(Arg, V) is `V = f(Arg)` and passed_out(Arg) is `f(Arg)`, for an unknown f.
:- table points/2, stored/2, escapes/1.
:- dynamic address/2, copy/2, fetch/2, external/2, put/2, passed_out/1.

points(V, O) :- address(V, O).
points(To, O) :- copy(From, To), points(From, O).
points(To, O) :- fetch(To, At), points(At, Cell), stored(Cell, O).
points(V, O) :- external(Arg, V), leads(Arg, O).
points(V, unknown) :- external(_, V).
stored(Cell, O) :- put(From, At), points(From, O), points(At, Cell).
stored(unknown, unknown) :- external(_, _).
leads(V, O) :- points(V, O).
leads(V, O) :- stored(Cell, O), leads(V, Cell).
escapes(O) :- passed_out(V), leads(V, O).
