% Runs in both systems. Prints a line for each goal/1: its solutions, or the kind of its error.

run_all :- forall(goal(Text), ( outcome(Text, Outcome), \+ \+ show_outcome(Outcome), nl )).

outcome(Text, Outcome) :-
    catch(( atom_to_term(Text, Goal, Bindings),
            exclude(is_hidden, Bindings, Shown),
            findall(Shown, limit(40, Goal), Outcome) ),
          Ball,
          ( Ball = error(Formal, _) -> functor(Formal, Kind, _), Outcome = raised(Kind) ; Outcome = raised(ball) )).

is_hidden(Name = _) :- sub_atom(Name, 0, 1, _, '_').

show_outcome(raised(Kind)) :- write(Kind).
show_outcome([]) :- write(false).
show_outcome([First|Rest]) :- separated([First|Rest], ' ; ', show_solution).

show_solution([]) :- write(true).
show_solution([First|Rest]) :-
    term_variables([First|Rest], Variables), foldl(name_variable, Variables, 0, _),
    separated([First|Rest], ', ', show_binding).

name_variable(variable_number(Number), Number, Next) :- Next is Number + 1.

show_binding(Name = Value) :- write(Name), write(' = '), show(Value).

show(variable_number(Number)) :- !, write('_'), write(Number).
show([Item|Rest]) :- !, write('['), show(Item), show_tail(Rest), write(']').
show(Term) :- compound(Term), !, Term =.. [Name|Arguments], writeq(Name), write('('), separated(Arguments, ',', show), write(')').
show(Constant) :- writeq(Constant).

show_tail([]) :- !.
show_tail([Item|Rest]) :- !, write(','), show(Item), show_tail(Rest).
show_tail(Tail) :- write('|'), show(Tail).

separated([Item|Rest], Separator, Show) :-
    call(Show, Item), forall(member(Next, Rest), ( write(Separator), call(Show, Next) )).

% What the goals work on.

:- dynamic age/2, empty/1, sells/3, double/2.
age(ann, 31). age(bo, 25). age(cy, 31). age(di, 8).
sells(north, tea, 3). sells(north, jam, 5). sells(south, tea, 4). sells(south, tea, 2).
double(X, Y) :- Y is 2 * X.
add(X, Y, Z) :- Z is X + Y.
even(X) :- X mod 2 =:= 0.
by_length(Order, A, B) :- atom_length(A, M), atom_length(B, N), compare(Order, M, N).

greeting --> [hello], subject.
subject --> [world].
subject --> [prolog].
digits([D|Ds]) --> digit(D), !, digits(Ds).
digits([]) --> [].
digit(D) --> [D], { code_type(D, digit) }.
peek(X), [X] --> [X].
letters --> "ab", ( "c" -> "d" ; \+ "x", "e" ).
twice(Body) --> Body, Body.
item(X) --> [X].

:- table total//1.
total(V) --> total(A), [+], [B], { V is A + B }.
total(V) --> [V].
