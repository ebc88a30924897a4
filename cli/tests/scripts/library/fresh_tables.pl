% A table follows whatever its builtins read, or may not read it.

:- table now/1, has_colours/0, listed/1, spelled/1, size/1, said/1, noisy/0.
now(Time) :- get_time(Time).
has_colours :- current_predicate(colour/1).
listed(Name) :- current_predicate(Name/_).
spelled(Text) :- term_to_atom(likes(a, b), Text).
size(N) :- predicate_property(colour(_), number_of_clauses(N)).
noisy :- write(noise).
said(Text) :- with_output_to(atom(Text), ( write(a), noisy, write(b) )).

?- now(_).
%! permission_error
?- get_time(_T), _T > 1.0e9.
%= yes
?- listed(_).
%! permission_error

?- has_colours.
%= no
?- assertz(colour(red)), has_colours, size(N).
%= N = 1
?- assertz(colour(blue)), size(N).
%= N = 2
?- abolish(colour/1), has_colours.
%= no
?- colour(_).
%! existence_error

?- spelled(T).
%= T = likes(a,b)
?- op(700, xfx, likes), spelled(T).
%= T = a likes b
?- op(0, xfx, likes), spelled(_), throw(undone).
%! exception
?- spelled(T).
%= T = a likes b

% The same whether or not noisy/0 is evaluated for it.
?- said(T).
%= T = ab
