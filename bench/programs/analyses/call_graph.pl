% Points-to analysis of Java with the call graph found on the way, after Smaragdakis and Balatsouras,
% "Pointer Analysis". As in Doop, each rule starts from the methods that are reached.
% H is a heap object, M a method, I a call site, F a field, T a class, and N the place of an argument.
:- table points/2, field_points/3, calls/2, reached/1.
:- dynamic class/1, extends/2, declares/3, entry/1, formal/3, actual/3, returns/2, result/2, new/3, move/3.
:- dynamic cast/4, heap_type/2, get/4, get_static/3, virtual/3, receiver/2, this/2, set/4, set_static/3.
:- dynamic static/3.

subtype(T, T) :- class(T).
subtype(S, T) :- extends(S, M), subtype(M, T).
resolves(Sig, T, M) :- declares(Sig, T, M).
resolves(Sig, T, M) :- extends(T, S), resolves(Sig, S, M), \+ declares(Sig, T, _).
reached(M) :- entry(M).
reached(M) :- calls(_, M).
passes(Actual, Formal) :- calls(I, M), formal(N, M, Formal), actual(N, I, Actual).
passes(Ret, To) :- calls(I, M), returns(Ret, M), result(I, To).
points(H, V) :- new(H, V, M), reached(M).
points(H, To) :- passes(From, To), points(H, From).
points(H, To) :- reached(M), move(From, To, M), points(H, From).
points(H, To) :- reached(M), cast(T, From, To, M), subtype(HT, T), heap_type(H, HT), points(H, From).
points(H, To) :- reached(M), get(Base, F, To, M), points(BH, Base), field_points(H, F, BH).
points(H, To) :- reached(M), get_static(F, To, M), static_points(H, F).
points(H, This) :-
    reached(M), virtual(I, Sig, M), receiver(I, Base), points(H, Base), heap_type(H, T),
    resolves(Sig, T, Callee), this(Callee, This).
field_points(H, F, BH) :- reached(M), set(From, Base, F, M), points(H, From), points(BH, Base).
static_points(H, F) :- reached(M), set_static(From, F, M), points(H, From).
calls(I, Callee) :-
    reached(M), virtual(I, Sig, M), receiver(I, Base), points(H, Base), heap_type(H, T),
    resolves(Sig, T, Callee).
calls(I, Callee) :- reached(M), static(I, Callee, M).
