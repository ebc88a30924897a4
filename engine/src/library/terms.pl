% The predicates on terms that need a choice point, or are other spellings.

:- core([arg/3]).

arg(Position, Term, Argument) :-
    ( compound(Term) -> true ; '$mismatch'(compound, Term, arg/3) ),
    ( var(Position) -> functor(Term, _, Arity), '$count_up'(1, Arity, Position) ; true ),
    '$argument'(Position, Term, Argument).

compound_name_arity(Term, Name, Arity) :- functor(Term, Name, Arity), must_be(compound, Term).

compound_name_arguments(Term, Name, Arguments) :- Term =.. [Name|Arguments], must_be(compound, Term).

term_variables(Term, List, Tail) :- term_variables(Term, Variables), append(Variables, Tail, List).

numbervars(Term) :- numbervars(Term, 0, _).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).
