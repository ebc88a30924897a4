% Declared columns: goals and heads by name, and the types that every commit checks.
:- relation(city(name: atom, 'Postal Code': atom, people: integer | missing, area: number)).
:- relation(nothing(id: integer)).
:- relation(large(name, people)).
city(oslo, '0150', 700000, 454.0).
city{area: 465, name: bergen, 'Postal Code': '5003', people: null}.
large{people: P, name: N} :- city{name: N, people: P}, integer(P), P > 100000.

?- large(N, P).
%= N = oslo, P = 700000
?- city{postal_code: Code, name: bergen}.
%= Code = 5003
?- city{1: N, 4: 465}.
%= N = bergen
?- aggregate_all(count, city{}, N).
%= N = 2
?- findall(_N, (city{name: _N}, \+ large{name: _N}), Small).
%= Small = [bergen]
?- Term = nothing{id: 1}.
%= Term = nothing(1)
?- nothing{id: _}.
%= no

?- city{mayor: _}.
%! existence_error
?- town{name: _}.
%! existence_error

% A goal that asserts a misfit commits nothing.
?- assertz(nothing(1)), assertz(nothing('2')).
%! type_error
?- asserta(nothing(_)).
%! type_error
?- assertz(city{name: bodø}).
%! type_error
?- nothing(Id).
%= no
?- catch(assertz(nothing(1.0)), error(Error, _), true).
%= Error = type_error(integer,1.0)
?- _Big is 10 ** 30, assertz(nothing(_Big)), retract(nothing{id: _Big}).
%= yes

% A declaration must fit the facts that are there.
pair(1, a).
?- relation(pair(left: atom, right: atom)).
%! type_error
?- relation(pair(left: integer, left: atom)).
%! domain_error
?- relation(pair(left: int, right: atom)).
%! domain_error
?- relation(pair(left: integer, right: atom)).
%= yes
?- pair{right: R}.
%= R = a
?- abolish(pair/2), assertz(pair(b, 2)).
%= yes
?- pair{right: _}.
%! existence_error
