% All solutions of a goal. An undefined solution counts as if it held, and makes undefined the one
% result that it is part of.

:- core([bagof/3, setof/3]).

bagof(Template, Quantified, Bag) :-
    '$free_variables'(Template, Quantified, Goal, Free),
    ( Free == [] -> findall(Template, Goal, Items), Items \== []
    ; '$findall_tv'(Free-Template, Goal, Solutions),
      '$group_variants'(Solutions, Unordered),
      keysort(Unordered, Groups),
      member(Free-(Truth-Items), Groups),
      ( Truth == true -> true ; undefined )
    ),
    Bag = Items.

setof(Template, Goal, Set) :- bagof(Template, Goal, Bag), sort(Bag, Set).

findall(Template, Goal, List, Tail) :- findall(Template, Goal, Items), append(Items, Tail, List).

% Every instance of the goal must hold together, sharing the variables that the generator lacks.
foreach(Generator, Goal) :-
    '$free_variables'(Generator, Goal, _, Shared),
    findall(Shared-Goal, Generator, Instances),
    '$call_each'(Instances, Shared).

'$call_each'([], _).
'$call_each'([Shared-Goal|Rest], Shared) :- call(Goal), '$call_each'(Rest, Shared).
