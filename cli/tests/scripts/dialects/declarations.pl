:- mode any(+), both(+, -).
:- edb fact/1.
:- public any/1.
:- meta_predicate any(:), timed(0), same(:, :), user:parse(//, ?, ?).
any(M:Goals) :- member(Goal, Goals), call(M:Goal).
timed(M:Goal) :- M == user, call(Goal).
same(X, X).
parse(M:Body) --> { M == user }, Body.
whose(Module:_, Module).
:- meta_predicate whose(:, -).
:- discontiguous waiver/1, (append/3, atom_length/2), nonsense.
:- dynamic above/2 as (tabled, subsumptive), owner(_, _).
:- table a/0 as opaque, b as incremental.
b :- tnot(b).
ready().
go() :- ready().
price(12 500).
note('two
lines').
% These take their names from the library.
incr_assert(Fact) :- assertz(logged(Fact)).
transaction(t1).
:- datalog.
chosen(Value) :- option(_Key, Value).
option(colour, red).

?- any([fail, go, price(P)]), nonvar(P).
%= P = 12500
?- timed(go), same(a, user:a), phrase(parse([x]), [x]).
%= yes
?- whose(p, A), whose(outer:inner:p, B).
%= A = user, B = inner
?- \+ waiver(_), \+ owner(_, _), append([1], [2], L).
%= L = [1,2]
?- predicate_property(above(_, _), tabled(subsumptive)).
%= yes
?- b.
%= undefined
?- note(_N), atom_codes(_N, _Codes), nth0(3, _Codes, Code).
%= Code = 10
?- public(anything).
%! existence_error
?- dynamic(edge).
%! type_error
?- incr_assert(x), logged(X), transaction(T), chosen(C).
%= C = red, T = t1, X = x
end_of_file.
Nothing here's read: ?- fail.
