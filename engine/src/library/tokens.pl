% The nonterminals of library(dcg/basics), for lists of codes. Each has its input and what is left of it last.

eos([], []).

remainder(Rest, Rest, []).

eol(Input, Rest) :-
    ( Input = [10|After] -> Rest = After ; Input = [13, 10|After] -> Rest = After ; eos(Input, Rest) ).

% The shortest first.
string([], Rest, Rest).
string([Code|Codes], [Code|Input], Rest) :- string(Codes, Input, Rest).

string_without(Ends, Codes, Input, Rest) :-
    ( string(Ends) -> string_codes(Ends, Stops) ; Stops = Ends ), '$span'(none_of(Stops), Codes, Input, Rest).

blank(Input, Rest) :- '$one'(space, _, Input, Rest).
blanks(Input, Rest) :- '$span'(space, _, Input, Rest).
white(Input, Rest) :- '$one'(white, _, Input, Rest).
whites(Input, Rest) :- '$span'(white, _, Input, Rest).
nonblank(Code, Input, Rest) :- '$one'(graph, Code, Input, Rest).
nonblanks(Codes, Input, Rest) :- '$span'(graph, Codes, Input, Rest).
digit(Code, Input, Rest) :- '$one'(digit, Code, Input, Rest).
digits(Codes, Input, Rest) :- '$span'(digit, Codes, Input, Rest).

blanks_to_nl(Input, Rest) :-
    ( Input == [] -> Rest = []
    ; '$one'(space, Code, Input, After), ( Code == 10 -> Rest = After ; blanks_to_nl(After, Rest) )
    ).

alpha_to_lower(Lower, [Code|Rest], Rest) :-
    ( var(Code) -> Code = Lower
    ; code_type(Code, alpha), ( code_type(Code, upper(Small)) -> Lower = Small ; Lower = Code )
    ).

xdigit(Weight, [Code|Rest], Rest) :- code_type(Code, xdigit(Weight)).

xdigits(Weights, Input, Rest) :-
    '$span'(xdigit(_), Codes, Input, Rest),
    findall(Weight, ( member(Code, Codes), code_type(Code, xdigit(Weight)) ), Weights).

% Each of these writes its value if that is given and the input is not, and otherwise reads one.
integer(Value, Input, Rest) :-
    ( var(Input), integer(Value) -> format(codes(Input, Rest), '~d', [Value])
    ; '$signed_digits'(Codes, [], Input, After), number_codes(Value, Codes), Rest = After
    ).

number(Value, Input, Rest) :-
    ( var(Input), number(Value) -> format(codes(Input, Rest), '~w', [Value])
    ; '$signed_digits'(Codes, Fraction, Input, AfterWhole),
      ( AfterWhole = [0'.|Decimals], '$digit_run'(Digits, Exponent, Decimals, AfterFraction)
      -> Fraction = [0'.|Digits]
      ; Fraction = Exponent, AfterFraction = AfterWhole
      ),
      ( AfterFraction = [Mark|Power], memberchk(Mark, [0'e, 0'E]), '$signed_digits'(Signed, [], Power, After)
      -> Exponent = [0'e|Signed]
      ; Exponent = [], After = AfterFraction
      ),
      number_codes(Value, Codes), Rest = After
    ).

float(Value, Input, Rest) :- number(Value, Input, Rest), float(Value).

xinteger(Value, Input, Rest) :-
    ( var(Input), integer(Value) -> format(codes(Input, Rest), '~16r', [Value])
    ; '$span'(xdigit(_), [First|Others], Input, Rest), number_codes(Value, [0'0, 0'x, First|Others])
    ).

atom(Atom, Input, Rest) :- nonvar(Atom), format(codes(Input, Rest), '~w', [Atom]).

prolog_var_name(Name, [First|Input], Rest) :-
    nonvar(First), ( First == 0'_ -> true ; code_type(First, upper) ),
    '$span'(csym, Others, Input, Rest), atom_codes(Name, [First|Others]).

'$signed_digits'(Codes, Tail, Input, Rest) :-
    nonvar(Input),
    ( Input = [Sign|Unsigned], ( Sign == 0'- ; Sign == 0'+ ) -> Codes = [Sign|Digits] ; Codes = Digits, Unsigned = Input ),
    '$digit_run'(Digits, Tail, Unsigned, Rest).

'$digit_run'(Codes, Tail, Input, Rest) :-
    '$span'(between(0'0, 0'9), [First|Others], Input, Rest), append([First|Others], Tail, Codes).

'$one'(Class, Code, [Code|Rest], Rest) :- nonvar(Code), \+ \+ '$in_class'(Class, Code).

% The longest run of codes in a class. Without input, it writes the codes that it is given.
'$span'(Class, Codes, Input, Rest) :-
    ( var(Input), is_list(Codes) -> forall(member(Code, Codes), '$in_class'(Class, Code)), append(Codes, Rest, Input)
    ; '$one'(Class, Code, Input, After) -> Codes = [Code|Others], '$span'(Class, Others, After, Rest)
    ; Codes = [], Rest = Input
    ).

'$in_class'(Class, Code) :-
    ( Class = none_of(Stops) -> \+ memberchk(Code, Stops)
    ; Class = between(Low, High) -> integer(Code), Code >= Low, Code =< High
    ; code_type(Code, Class)
    ).
