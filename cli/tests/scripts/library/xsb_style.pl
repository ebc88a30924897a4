% A program as XSB's users write one.

:- compiler_options([xpp_off]).
:- import member/2, ith/3, for/3 from basics.
:- import incr_assert/1 from increval.
:- export chain/2.
:- use_incremental_dynamic link/2.
:- use_variant_tabling depth/2.
:- index(link/2, trie).
:- auto_table.

link(1, 2). link(2, 1).
chain(X, [X]).
chain(X, [X, Y]) :- chain(X, [X]), link(X, Y).
sum(N) :- sum(M), M < 3, N is M + 1.
sum(0).
depth(X, D) :- ith(D, [a, b], X).

?- setof(_N, sum(_N), L).
%= L = [0,1,2,3]
?- incr_assert(link(1, 3)), chain(1, [_, Y]).
%= Y = 2
%= Y = 3
?- depth(b, D), for(I, D, D + 1).
%= D = 2, I = 2
%= D = 2, I = 3
?- subsumes_chk(f(_), f(a)), variant(g(_), g(_)), fail_if(absmember(_, [a])), concat_atom([a, 1], A).
%= A = a1
