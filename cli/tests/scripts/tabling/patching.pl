% Tables that are dear to evaluate are patched, and the others say why they are not.

:- table reach/2, downstream/2, open/1, load/2, route(_, _, min), firsts/1, doubled/2.
:- dynamic link/3, closed/1.
edge(A, B) :- link(A, B, Km), Km < 100.
reach(A, B) :- edge(A, B).
reach(A, C) :- reach(A, B), edge(B, C).
downstream(A, B) :- link(A, B, _).
downstream(A, C) :- link(A, B, _), downstream(B, C).
open(B) :- reach(_, B), \+ closed(B).
load(Count, Km) :- aggregate_all(count, link(_, _, _), Count), aggregate_all(sum(K), link(_, _, K), Km).
route(A, B, Km) :- link(A, B, Km).
route(A, C, Km) :- route(A, B, Before), link(B, C, Last), Km is Before + Last.
firsts(A) :- link(A, _, _), first_link(A, Km), Km < 2.
first_link(A, Km) :- link(A, _, Km), !.
doubled(A, N) :- firsts(A), N is 2 * A.

% 500 rings of ten stations.
?- between(0, 4999, _A), _B is _A // 10 * 10 + (_A + 1) mod 10, assertz(link(_A, _B, 1)), fail.

sizes([R, O, C, Km, D]) :-
    aggregate_all(count, reach(_, _), R), aggregate_all(count, open(_), O), load(C, _),
    aggregate_all(sum(K), route(_, _, K), Km), aggregate_all(count, doubled(_, _), D).

?- sizes(S).
%= S = [50000,5000,5000,275000,5000]
?- forall(member(_Call, [reach(_, _), open(_), load(_, _), route(_, _, _), doubled(_, _)]),
          table_property(_Call, maintenance(patched))).
%= yes
?- table_property(firsts(_), maintenance(recomputed(_Why))), _Why == "its rules use !/0".
%= yes

% Only firsts/1 is evaluated, and it hands its difference on.
?- retract(link(9, 0, 1)), assertz(closed(20)), sizes(S).
%= S = [49945,4998,4999,274615,4999]
%# 1
?- assertz(link(9, 0, 1)), assertz(link(10, 15, 2)), sizes(S).
%= S = [50000,4999,5001,274937,5000]
%# 1
?- assertz(link(0, 10, 500)), retract(link(10, 15, 2)), load(Count, Km), \+ reach(_, 5000).
%= Count = 5001, Km = 5500

% An error arises where a fresh evaluation would raise it, and goes away with its cause.
?- assertz(link(1, 2, far)).
?- aggregate_all(count, reach(_, _), _).
%! type_error
?- retract(link(1, 2, far)), aggregate_all(count, reach(_, _), N).
%= N = 50000

% A ring takes in a new station that leads back into it.
?- between(0, 299, _K), _A is 10000 + _K, _B is 10000 + (_K + 1) mod 300, assertz(link(_A, _B, 1)), fail.
?- aggregate_all(count, downstream(10000, _), N).
%= N = 300
?- assertz(link(10050, spur, 1)), assertz(link(spur, 10051, 1)), aggregate_all(count, downstream(10000, _), N).
%= N = 301
%# 1
?- retract(link(10050, spur, 1)), aggregate_all(count, downstream(10000, _), N).
%= N = 300
%# 0

% A float that has bettered itself round a cycle goes with the cycle's only way in.
:- table distance(_, min), product(_, max).
distance(home, 0).
distance(To, Km) :- distance(From, Before), road(From, To, Last), Km is Before + Last.
product(home, 1).
product(To, P) :- product(From, Before), road(From, To, 1), P is Before * 1.
road(home, a, 5).  road(a, b, 0.0).  road(b, a, 0.0).
road(home, c, 0.1).  road(c, d, 0.7).  road(d, c, -0.7).
?- forall(between(1, 3000, _K), assertz(road(home, _K, 1))), aggregate_all(count, distance(_, _), N).
%= N = 3005
?- assertz(road(7, 0, 2.5)), aggregate_all(count, distance(_, _), N).
%= N = 3006
?- retract(road(home, a, 5)), retract(road(home, c, 0.1)), distance(X, _), atom(X).
%= X = home
?- once(product(_, _)), table_property(product(_, _), maintenance(recomputed(_Why))), sub_string(_Why, _, _, 0, "add to it").
%= yes
