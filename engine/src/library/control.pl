% Control predicates that need no instruction of their own, and counting.

:- core([repeat/0, (:)/2, '$qualified'/2]).

ignore(Goal) :- ( call(Goal) -> true ; true ).

_ ^ Goal :- call(Goal).

between(Low, High, Value) :-
    '$need_integer'(Low, between/3),
    ( ( High == inf ; High == infinite ) -> Bounded = false
    ; '$need_integer'(High, between/3), Bounded = true
    ),
    ( nonvar(Value)
    -> '$need_integer'(Value, between/3), Value >= Low, ( Bounded == true -> Value =< High ; true )
    ; Bounded == true -> '$count_up'(Low, High, Value)
    ; '$count_up'(Low, Value)
    ).

% What '$count_up'/3 does with bounds that do not fit a word.
'$count_up_slowly'(Low, High, Value) :-
    ( Low >= High -> Low =:= High, Value = Low
    ; ( Value = Low ; Next is Low + 1, '$count_up_slowly'(Next, High, Value) )
    ).

'$count_up'(Low, Value) :- ( Value = Low ; Next is Low + 1, '$count_up'(Next, Value) ).

repeat.
repeat :- repeat.

% All of a program is one module. The compiler drops a prefix that it can see.
Module:Goal :- must_be(atom, Module), call(Goal).
:(Module, Goal, A) :- must_be(atom, Module), call(Goal, A).
:(Module, Goal, A, B) :- must_be(atom, Module), call(Goal, A, B).
:(Module, Goal, A, B, C) :- must_be(atom, Module), call(Goal, A, B, C).
:(Module, Goal, A, B, C, D) :- must_be(atom, Module), call(Goal, A, B, C, D).
:(Module, Goal, A, B, C, D, E) :- must_be(atom, Module), call(Goal, A, B, C, D, E).

strip_module(Term, Module, Plain) :- '$qualified'(Term, Module:Plain).

% A term with exactly one prefix: its innermost, or else `user`.
'$qualified'(Term, Qualified) :-
    ( nonvar(Term), Term = Module:Inner, atom(Module)
    -> ( nonvar(Inner), Inner = Next:_, atom(Next) -> '$qualified'(Inner, Qualified) ; Qualified = Term )
    ; Qualified = user:Term
    ).

apply(Closure, Arguments) :- '$extend'(Closure, Arguments, Goal), call(Goal).

'$extend'(Closure, More, Goal) :-
    ( \+ callable(Closure) -> '$mismatch'(callable, Closure, _)
    ; Closure = _:Inner -> '$extend'(Inner, More, Goal)
    ; Closure =.. Parts, append(Parts, More, All), Goal =.. All
    ).

% Nothing can stop the server, so a program that ends well just goes on to its end.
halt.
halt(Status) :- ( Status == 0 -> true ; throw(unwind(halt(Status))) ).

succ(Number, Next) :-
    ( nonvar(Number) -> '$need_natural'(Number), ( var(Next) -> true ; '$need_natural'(Next) ),
      Next is Number + 1
    ; '$need_natural'(Next), Next > 0, Number is Next - 1
    ).

'$need_natural'(Term) :-
    '$need_integer'(Term, succ/2),
    ( Term >= 0 -> true ; '$raise'(domain_error(not_less_than_zero, Term), succ/2) ).

plus(Left, Right, Sum) :-
    ( var(Left) -> Left is Sum - Right ; var(Right) -> Right is Sum - Left ; Sum is Left + Right ).

divmod(Dividend, Divisor, Quotient, Remainder) :-
    Quotient is Dividend div Divisor, Remainder is Dividend mod Divisor.
