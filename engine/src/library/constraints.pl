% What happens when an attributed variable is bound, and the constraints built on that.
%
% The attribute `dif` is a set of dif/2 goals, `freeze` is one goal, and `when` is a list of
% Done-when(Condition, Goal), where Done is bound once the goal has been woken.

'$wake'([]).
'$wake'([Attributes-Value|Others]) :- '$run_hooks'(Attributes, Value), '$wake'(Others).

'$run_hooks'([], _).
'$run_hooks'([Module-Attribute|Others], Value) :-
    '$hook'(Module, Attribute, Value), '$run_hooks'(Others, Value).

'$hook'(dif, Goals, _) :- !, '$retry_difs'(Goals).
'$hook'(when, Waiting, _) :- !, '$retry_whens'(Waiting).
'$hook'(freeze, Goal, Value) :- !, freeze(Value, Goal).
'$hook'(Module, Attribute, Value) :-
    ( \+ \+ clause(attr_unify_hook(Module, _, _), _) -> call(attr_unify_hook(Module, Attribute, Value))
    ; call(attr_unify_hook(Attribute, Value))
    ).

:- effects([install_verify_attribute_handler/4]).

install_verify_attribute_handler(Module, Attribute, Value, Handler) :-
    assertz((attr_unify_hook(Module, Attribute, Value) :- Handler)).

% The sides cannot become equal without the first of the bindings that would make them so.
dif(Left, Right) :-
    ( unifiable(Left, Right, Bindings)
    -> Bindings = [Variable = Value|_],
       '$watch_dif'(Variable, dif(Left, Right)),
       ( var(Value) -> '$watch_dif'(Value, dif(Left, Right)) ; true )
    ; true
    ).

'$watch_dif'(Variable, Goal) :-
    ( get_attr(Variable, dif, Goals) -> true ; Goals = [] ),
    sort([Goal|Goals], Set), put_attr(Variable, dif, Set).

'$retry_difs'([]).
'$retry_difs'([dif(Left, Right)|Goals]) :- dif(Left, Right), '$retry_difs'(Goals).

freeze(Variable, Goal) :-
    ( nonvar(Variable) -> call(Goal)
    ; get_attr(Variable, freeze, Earlier) -> put_attr(Variable, freeze, (Earlier, Goal))
    ; put_attr(Variable, freeze, Goal)
    ).

frozen(Variable, Goal) :-
    ( get_attr(Variable, freeze, Frozen) -> Goal = freeze(Variable, Frozen) ; Goal = true ).

?=(Left, Right) :- ( unifiable(Left, Right, Bindings) -> Bindings == [] ; true ).

when(Condition, Goal) :- '$retry_whens'([_-when(Condition, Goal)]).

'$retry_whens'([]).
'$retry_whens'([Waiting|Others]) :-
    Waiting = Done-when(Condition, Goal),
    ( nonvar(Done) -> true
    ; '$blockers'(Condition, Variables),
      ( Variables == [] -> Done = true, call(Goal) ; '$watch_when'(Variables, Waiting) )
    ),
    '$retry_whens'(Others).

'$watch_when'([], _).
'$watch_when'([Variable|Variables], Waiting) :-
    ( get_attr(Variable, when, All) -> true ; All = [] ),
    ( member(Known, All), Known == Waiting -> true
    ; append(All, [Waiting], More), put_attr(Variable, when, More)
    ),
    '$watch_when'(Variables, Waiting).

% Variables of which one must be bound before the condition can hold; none if it holds.
'$blockers'(Condition, _) :- var(Condition), !, '$raise'(instantiation_error, when/2).
'$blockers'(nonvar(Term), Variables) :- !, ( var(Term) -> Variables = [Term] ; Variables = [] ).
'$blockers'(ground(Term), Variables) :- !,
    ( term_variables(Term, [First|_]) -> Variables = [First] ; Variables = [] ).
'$blockers'(?=(Left, Right), Variables) :- !,
    ( unifiable(Left, Right, Bindings) -> term_variables(Bindings, Variables) ; Variables = [] ).
'$blockers'((First, Second), Variables) :- !,
    '$blockers'(First, Early), '$blockers'(Second, Late),
    ( Early == [] -> Variables = Late ; Variables = Early ).
'$blockers'((Either ; Or), Variables) :- !,
    '$blockers'(Either, These), '$blockers'(Or, Those),
    ( ( These == [] ; Those == [] ) -> Variables = [] ; append(These, Those, Variables) ).
'$blockers'(Condition, _) :- '$raise'(domain_error(when_condition, Condition), when/2).
