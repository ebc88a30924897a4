% Every kind of term reaches the output unchanged.

?- X = 'é ü', Y = "say \"hi\"", Z = [].
%= X = é ü, Y = "say \"hi\"", Z = []

?- X is 2 ** 100, Y is -(2 ** 63), Z is 1 / 4.0.
%= X = 1267650600228229401496703205376, Y = -9223372036854775808, Z = 0.25

?- X = f(A, [1, [2], g(b)], A), Y = [a | A].
%= A = _, X = f(_,[1,[2],g(b)],_), Y = .(a,_)

% Deeper than the wire's nested form goes.
peano(0, z).
peano(N, s(P)) :- N > 0, M is N - 1, peano(M, P).

?- peano(40, P).
%= P = s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(s(z))))))))))))))))))))))))))))))))))))))))
