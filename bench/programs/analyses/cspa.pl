% Alias analysis of C (Zheng and Rugina, "Demand-Driven Alias Analysis for C"), in the form known as
% Graspan's CSPA.
% copy(X, Y) is an assignment from X to Y, and deref(P, X) says that X is `*P`.
:- table flows/2, same_value/2, same_cell/2.
:- dynamic copy/2, deref/2.

flows(X, Y) :- copy(X, Y).
flows(X, Y) :- copy(X, Z), same_cell(Z, Y).
flows(X, Y) :- flows(X, Z), flows(Z, Y).
flows(X, X) :- copy(X, _).
flows(X, X) :- copy(_, X).
same_cell(X, W) :- deref(Y, X), same_value(Y, Z), deref(Z, W).
same_cell(X, X) :- copy(_, X).
same_cell(X, X) :- copy(X, _).
same_value(X, Y) :- flows(Z, X), flows(Z, Y).
same_value(X, Y) :- flows(Z, X), same_cell(Z, W), flows(W, Y).
