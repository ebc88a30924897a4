age(ann, 30). age(bo, 25). age(cy, 30).

?- findall(_P, age(_P, 30), People).
%= People = [ann,cy]
?- bagof(_P, age(_P, Age), People).
%= Age = 25, People = [bo]
%= Age = 30, People = [ann,cy]
?- setof(_A, _P^age(_P, _A), Ages).
%= Ages = [25,30]
?- bagof(_P, age(_P, 99), _).
%= no
?- aggregate_all(count, age(_, _), N), aggregate_all(sum(_A), age(_, _A), Sum).
%= N = 3, Sum = 85
?- aggregate_all(max(_A), age(_, _A), Most), aggregate_all(min(_B, _P), age(_P, _B), Least).
%= Least = min(25,bo), Most = 30
?- aggregate_all(max(_A), age(nobody, _A), _).
%= no

% Only the group that holds an undefined solution is undefined.
age(di, 25) :- undefined.
?- setof(_P, age(_P, Age), People).
%= Age = 25, People = [bo,di] (undefined)
%= Age = 30, People = [ann,cy]

?- msort([b, 2, f(a), 1.0, a, 1, 2], Sorted), sort(Sorted, Set).
%= Set = [1.0,1,2,a,b,f(a)], Sorted = [1.0,1,2,2,a,b,f(a)]
?- sort(2, @>=, [p(a, 1), p(b, 2), p(c, 1)], Sorted).
%= Sorted = [p(b,2),p(a,1),p(c,1)]
?- findall(_K, (between(1, 10000, _I), _K is _I * 7919 mod 10007), _Ks), sort(_Ks, _S), length(_S, N), \+ (append(_, [_A, _B|_], _S), _A >= _B).
%= N = 10000
?- length(L, 2), append(X, [_], [a, b]).
%= L = [_,_], X = [a]
