% A datalog rule is read and retracted as it was written.
:- datalog.
q(1). q(2). r(1).
p(X) :- \+ r(X), q(X).

?- clause(p(1), (_Not, Last)).
%= Last = q(1)

% The stored form keeps the meaning in a copy. Without it an asserted rule is Prolog.
?- clause(p(_X), '$datalog'(_B)), assertz((copy(_X) :- '$datalog'(_B))), assertz((plain(_X) :- _B)).
?- copy(X).
%= X = 2
?- plain(X).
%= no

?- with_output_to(atom(_T), listing(p/1)), sub_atom(_T, 0, _, _, ':- datalog.'), \+ sub_atom(_T, _, _, _, '$').
%= yes
?- assertz((p(_X) :- r(_X))), with_output_to(atom(_T), listing(p/1)), sub_atom(_T, _, _, _, '$datalog').
%= yes

?- retract((p(_X) :- \+ r(_X), q(_X))), p(Y).
%= Y = 1
