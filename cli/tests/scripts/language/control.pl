digit(1). digit(2). digit(3).
first(X) :- digit(X), !.
sign(X, S) :- ( X < 0 -> S = minus ; X =:= 0 -> S = zero ; S = plus ).

?- first(X).
%= X = 1
?- digit(X), call((digit(Y), !)).
%= X = 1, Y = 1
%= X = 2, Y = 1
%= X = 3, Y = 1
?- sign(-4, A), sign(0, B), sign(0.5, C).
%= A = minus, B = zero, C = plus
?- ( digit(X) *-> X > 1 ; X = none ).
%= X = 2
%= X = 3
?- forall(digit(_X), _X > 0), \+ forall(digit(_Y), _Y > 1).
%= yes
?- call(sign, 1, S), _G = sign(-1), call(_G, T).
%= S = plus, T = minus
?- catch((digit(X), X > 1, throw(found(X))), found(Y), true).
%= X = _, Y = 2
?- catch(catch(throw(outer), inner, true), Ball, true).
%= Ball = outer
?- catch(digit(X), _, true), X > 2, throw(late).
%! exception
?- X = f(X).
%= no
?- X is 2 ** 64 + 1 - 18446744073709551616, Y is 7 // -2, Z is 7 mod -2.
%= X = 1, Y = -3, Z = -1
?- _ is foo + 1.
%! type_error
?- _ is _ + 1.
%! instantiation_error
?- call(1).
%! type_error
?- never_defined.
%! existence_error
?- assertz(atom(1)).
%! permission_error
?- nth1(100000000000000000000, [a], _).
%= no
