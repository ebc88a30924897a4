:- [library(dcg/basics), library(option)].
entry(Name, Value) --> string_without("=", Codes), "=", whites, number(Value), blanks, eos, { atom_codes(Name, Codes) }.
:- table traced/1.
traced(X) :- debug(trace(deep), 'at ~w', [X]).

?- phrase(entry(Name, Value), `width= -1.5e2 `).
%= Name = width, Value = -150.0
?- findnsols(2, _X, between(1, inf, _X), Chunk), Chunk = [5|_], !.
%= Chunk = [5,6]
?- findnsols(2, _X, member(_X, [a, b, c]), Chunk), findnsols(9, _Y, member(_Y, Chunk), Again).
%= Again = [a,b], Chunk = [a,b]
%= Again = [c], Chunk = [c]
?- findnsols(1, _X, ( _X = a, undefined ; _X = b ), Chunk).
%= Chunk = [a] (undefined)
%= Chunk = [b] (undefined)
?- debug(trace(_)).
?- debugging(trace(deep)), nodebug(trace(_)), \+ debugging(_), traced(1).
%= yes
?- swritef(_S, '%w|%5r|%5l|%q\\n%w', [f(x), ab, cd, 'E']), _S == "f(x)|   ab|cd   |'E'\n%w".
%= yes
?- use_module(library(clpfd)).
%! existence_error: between/3
?- nb_setval(a, 1).
%! existence_error: keep the value as a fact
