% A left-recursive grammar that evaluates lists of character codes, modulo a prime.
:- table sum/3, product/3.
:- dynamic sentence/1.
:- dynamic code/3.

sum(V) --> sum(A), [0'+], product(B), { V is (A + B) mod 9973 }.
sum(V) --> product(V).

product(V) --> product(A), [0'*], factor(B), { V is A * B mod 9973 }.
product(V) --> factor(V).

factor(V) --> [40], sum(V), [41].
factor(V) --> [C], { C >= 0'0, V is C - 0'0 }.

value(V) :- sentence(S), findall(C, code(S, _, C), Codes), sum(V, Codes, Rest), Rest == [].
