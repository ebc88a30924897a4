% Grammar rules. A nonterminal is a predicate with two more arguments: the input, and what is left.

:- core([phrase/2, phrase/3]).

phrase(Body, Input) :- phrase(Body, Input, []).

phrase(Body, Input, Rest) :-
    ( var(Body) -> '$raise'(instantiation_error, phrase/3) ; true ),
    '$need_input'(Input), '$need_input'(Rest),
    '$grammar_body'(Body, Start, End, Goal),
    Start = Input, End = Rest,
    call(Goal).

'$need_input'(List) :-
    ( ( var(List) ; List == [] ; List = [_|_] ) -> true ; '$mismatch'(list, List, phrase/3) ).

expand_term(Term, Clause) :-
    ( nonvar(Term), Term = (_ --> _) -> dcg_translate_rule(Term, Clause) ; Clause = Term ).

'$add_grammar_rule'(Rule) :- dcg_translate_rule(Rule, Clause), assertz(Clause).

'$add_first_grammar_rule'(Rule) :- dcg_translate_rule(Rule, Clause), asserta(Clause).

dcg_translate_rule((Left --> Body), (Head :- Goal)) :-
    ( nonvar(Left), Left = (Nonterminal, PushedBack)
    -> '$extend'(Nonterminal, [Start, End], Head),
       '$grammar_body'(Body, Start, Middle, First),
       '$terminals'(PushedBack, End, Middle, Second),
       Goal = (First, Second)
    ; '$extend'(Left, [Start, End], Head), '$grammar_body'(Body, Start, End, Goal)
    ).

% Start and End are never unified here, so that nothing is bound before a cut.
'$grammar_body'(Body, Start, End, Goal) :-
    ( var(Body) -> Goal = phrase(Body, Start, End)
    ; '$grammar_control'(Body, Start, End, Control) -> Goal = Control
    ; ( Body == [] ; Body = [_|_] ; string(Body) ) -> '$terminals'(Body, Start, End, Goal)
    ; '$extend'(Body, [Start, End], Goal)
    ).

'$grammar_control'((A, B), Start, End, (First, Second)) :-
    '$grammar_body'(A, Start, Middle, First), '$grammar_body'(B, Middle, End, Second).
'$grammar_control'((A -> B), Start, End, (First -> Second)) :-
    '$grammar_body'(A, Start, Middle, First), '$grammar_body'(B, Middle, End, Second).
'$grammar_control'((A *-> B), Start, End, (First *-> Second)) :-
    '$grammar_body'(A, Start, Middle, First), '$grammar_body'(B, Middle, End, Second).
'$grammar_control'((A ; B), Start, End, (First ; Second)) :-
    '$grammar_body'(A, Start, End, First), '$grammar_body'(B, Start, End, Second).
'$grammar_control'(\+ A, Start, End, (\+ Goal, Start = End)) :- '$grammar_body'(A, Start, _, Goal).
'$grammar_control'(_:A, Start, End, Goal) :- '$grammar_body'(A, Start, End, Goal).
'$grammar_control'({Goal}, Start, End, (Goal, Start = End)).
'$grammar_control'({}, Start, End, Start = End).
'$grammar_control'(!, Start, End, (!, Start = End)).

'$terminals'(Terminals, Start, End, Start = List) :-
    ( string(Terminals) -> string_codes(Terminals, Items) ; '$need_list'(Terminals, _), Items = Terminals ),
    append(Items, End, List).
