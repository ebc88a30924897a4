% Runs a goal as the machine would, and notes each step. Tables are only read.
%
% A step is one of these, and src/explain/step.rs reads them:
%   fact(Goal)
%   rule(Goal, Truth, Row, Steps)       by the clause in that row of Goal's predicate
%   parts(Goal, Truth, Steps)           a goal made of others
%   tabled(Goal, Truth, Call, Answer)   Call and Answer are Goal before and just after the call
%   negation(Goal, Truth, Inner)
%   builtin(Goal, Truth, Inner)         Inner is a goal that it collects solutions of, or `fail`
%   failed(Goal)                        it has no answer
%   failed(Goal, Steps)                 the same, with an attempt for each of its rules

:- core(['$why'/4, '$why_undefined'/2, '$why_false'/2, '$instance'/2, '$true_instance'/2]).

% One answer of a goal, which gives Names these Values. As a call of its own it needs smaller tables.
'$why'(Goal, Names, Values, Step) :-
    member(Truth, [true, undefined]),
    ( ground(Values), Names = Values, catch(call_tv('$whole'(Goal, Found), Truth), _, fail)
    ; call_tv('$whole'(Goal, Found), Truth), '$plain'(Names, Answer), Answer =@= Values
    ),
    '$plain'(Found, Step).

'$why_undefined'(Goal, Step) :- call_tv('$whole'(Goal, Found), undefined), '$plain'(Found, Step).

% Each way in which the clauses of a tabled call give an answer. Its table may have been complete
% before it came to an error.
'$instance'(Call, Step) :- catch('$by_clause'(Call, Found), _, fail), '$plain'(Found, Step).

'$true_instance'(Call, Step) :- call_tv('$instance'(Call, Step), true).

'$plain'(Term, Copy) :- copy_term(Term, Copy, _).

'$whole'(Goal, Step) :-
    call_tv('$prove'([Goal], Steps, []), Truth),
    ( Steps = [Step], arg(1, Step, Only), Only == Goal -> true ; Step = parts(Goal, Truth, Steps) ).

'$by_clause'(Goal, Step) :-
    call_tv(( '$numbered_clause'(Goal, Row, Body), '$until_cut'([Body], Steps, End),
              ( End = cut(Goals, More) -> !, '$prove'(Goals, More, []) ; End = done([]) )
            ), Truth),
    ( Body == true -> Step = fact(Goal) ; Step = rule(Goal, Truth, Row, Steps) ).

'$numbered_clause'(Goal, Row, Body) :-
    '$candidate_rows'(Goal, Rows), member(Row, Rows), '$clause_in_row'(Goal, Row, Stored),
    '$ordered_body'(Goal, Stored, Body).

'$prove'(Goals, Steps, Rest) :-
    '$until_cut'(Goals, Steps, End),
    ( End = cut(Later, More) -> !, '$prove'(Later, More, Rest) ; End = done(Rest) ).

'$until_cut'([], Steps, done(Steps)).
'$until_cut'([Goal|Goals], Steps, End) :- '$goal_kind'(Goal, Kind), '$step'(Kind, Goal, Goals, Steps, End).

'$step'(control, Goal, Goals, Steps, End) :- '$control'(Goal, Goals, Steps, End).
'$step'(facts, Goal, Goals, [fact(Goal)|Steps], End) :- call(Goal), '$until_cut'(Goals, Steps, End).
'$step'(tabled, Goal, Goals, [tabled(Goal, Truth, Call, Answer)|Steps], End) :-
    '$plain'(Goal, Call), call_tv(Goal, Truth), '$plain'(Goal, Answer), '$until_cut'(Goals, Steps, End).
'$step'(rules, Goal, Goals, [Step|Steps], End) :-
    '$by_clause'(Goal, Found),
    % A goal that is true must not be shown as undefined for having that derivation too.
    ( Found = rule(_, undefined, _, _), ground(Goal), call_tv(Goal, true),
      call_tv('$by_clause'(Goal, Step), true)
    -> true
    ; Step = Found
    ),
    '$until_cut'(Goals, Steps, End).
'$step'(negation, Goal, Goals, [negation(Copy, Truth, Inner)|Steps], End) :-
    call_tv(Goal, Truth), '$plain'(Goal, Copy), arg(1, Copy, Inner), '$until_cut'(Goals, Steps, End).
'$step'(builtin, Goal, Goals, [builtin(Goal, Truth, Inner)|Steps], End) :-
    ( nonvar(Goal), '$collects'(Goal, Collected) -> '$plain'(Collected, Inner) ; Inner = fail ),
    call_tv(Goal, Truth), '$until_cut'(Goals, Steps, End).
'$step'(call, Goal, Goals, Steps, End) :-
    '$called'(Goal, Called), '$prove'([Called], Steps, Rest), '$until_cut'(Goals, Rest, End).

'$called'(Goal, Called) :-
    Goal =.. [_, Closure|More], ( More == [] -> Called = Closure ; '$extend'(Closure, More, Called) ).

'$control'(true, Goals, Steps, End) :- '$until_cut'(Goals, Steps, End).
'$control'(!, Goals, Steps, cut(Goals, Steps)).
'$control'((First, Second), Goals, Steps, End) :- '$until_cut'([First, Second|Goals], Steps, End).
'$control'(_:Goal, Goals, Steps, End) :- '$until_cut'([Goal|Goals], Steps, End).
'$control'((Left ; Right), Goals, Steps, End) :-
    ( nonvar(Left), Left = (If -> Then)
    -> ( '$prove'([If], Steps, Rest) -> Next = Then ; '$otherwise'(If, Steps, Rest), Next = Right )
    ; nonvar(Left), Left = (If *-> Then)
    -> ( '$prove'([If], Steps, Rest) *-> Next = Then ; '$otherwise'(If, Steps, Rest), Next = Right )
    ; Steps = Rest, ( Next = Left ; Next = Right )
    ),
    '$until_cut'([Next|Goals], Rest, End).
'$control'((If -> Then), Goals, Steps, End) :- '$until_cut'([once(If), Then|Goals], Steps, End).
'$control'((If *-> Then), Goals, Steps, End) :- '$until_cut'([call(If), Then|Goals], Steps, End).
'$control'(once(Goal), Goals, Steps, End) :-
    once('$prove'([Goal], Steps, Rest)), '$until_cut'(Goals, Rest, End).
'$control'(catch(Goal, Ball, Recovery), Goals, Steps, End) :-
    catch('$prove'([Goal], Steps, Rest), Ball, '$prove'([Recovery], Steps, Rest)),
    '$until_cut'(Goals, Rest, End).
'$control'(call_tv(Goal, Truth), Goals, Steps, End) :-
    call_tv('$prove'([Goal], Steps, Rest), Truth), '$until_cut'(Goals, Rest, End).

'$otherwise'(If, [negation(\+ Copy, true, Copy)|Steps], Steps) :- '$plain'(If, Copy).

'$collects'(findall(_, Goal, _), Goal).
'$collects'(findall(_, Goal, _, _), Goal).
'$collects'(bagof(_, Goal, _), Bare) :- '$free_variables'([], Goal, Bare, _).
'$collects'(setof(_, Goal, _), Bare) :- '$free_variables'([], Goal, Bare, _).
'$collects'(aggregate(_, Goal, _), Bare) :- '$free_variables'([], Goal, Bare, _).
'$collects'(aggregate_all(_, Goal, _), Goal).
'$collects'(forall(Each, Test), (Each, \+ Test)).

% The step of a goal that has no answer. Its own steps are the attempts at it, each ending in what failed.
'$why_false'(Goal, Step) :- '$goal_kind'(Goal, Kind), '$refute'(Kind, Goal, Found), '$plain'(Found, Step).

'$refute'(facts, Goal, failed(Goal, [])).
'$refute'(rules, Goal, failed(Goal, Attempts)) :-
    findall(clause(Goal, Row, Body), '$numbered_clause'(Goal, Row, Body), Clauses),
    '$attempts'(Clauses, Attempts).
'$refute'(tabled, Goal, Step) :- '$refute'(rules, Goal, Step).
'$refute'(builtin, Goal, builtin(Goal, false, fail)).
'$refute'(negation, Goal, negation(Goal, false, Inner)) :- arg(1, Goal, Inner).
'$refute'(call, Goal, parts(Goal, false, [failed(Called)])) :- '$called'(Goal, Called).
'$refute'(control, Goal, parts(Goal, false, Steps)) :-
    ( '$branch_taken'(Goal, Goals) -> '$attempt'(Goals, Steps, _)
    ; Goal = (Left ; Right) -> ( \+ Right -> Steps = [failed(Left), failed(Right)] ; Steps = [failed(Left)] )
    ; Steps = []
    ).

'$branch_taken'((First, Second), [First, Second]).
'$branch_taken'(_:Goal, [Goal]).
'$branch_taken'(once(Goal), [Goal]).
'$branch_taken'(catch(Goal, _, _), [Goal]) :- catch(\+ Goal, _, fail).
'$branch_taken'(call_tv(Goal, _), [Goal]) :- \+ Goal.
'$branch_taken'((If -> Then), [If, !, Then]).
'$branch_taken'((If *-> Then), [If, Then]).
'$branch_taken'((Left ; Else), Goals) :-
    nonvar(Left), ( Left = (If -> _) ; Left = (If *-> _) ),
    ( \+ \+ If -> '$branch_taken'(Left, Goals) ; Goals = [\+ If, Else] ).

% A clause that comes after a cut is never tried.
'$attempts'([], []).
'$attempts'([clause(Head, Row, Body)|Clauses], Attempts) :-
    ( catch('$attempt'([Body], Steps, Cut), _, fail)
    -> Attempts = [rule(Head, false, Row, Steps)|Later],
       ( Cut == true -> Later = [] ; '$attempts'(Clauses, Later) )
    ; Attempts = []
    ).

% One solution of as many of the goals as have any, and then the next goal. Fails if all hold.
'$attempt'(Goals, Steps, Cut) :-
    '$conjuncts'(Goals, Flat), append(Before, [Next|_], Flat),
    append(Before, [Next], Tried), '$conjunction'(Tried, Test), call_tv(\+ Test, true), !,
    ( member(Each, Before), Each == ! -> Cut = true ; Cut = false ),
    once('$prove'(Before, Steps, [failed(Next)])).

'$conjuncts'([], []).
'$conjuncts'([Goal|Goals], Flat) :-
    ( nonvar(Goal), Goal = (First, Second) -> '$conjuncts'([First, Second|Goals], Flat)
    ; Flat = [Goal|Rest], '$conjuncts'(Goals, Rest)
    ).
