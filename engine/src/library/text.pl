% The predicates on text that need a choice point, or are other spellings.

:- core([atom_concat/3, sub_atom/5]).

atom_concat(Front, Back, Whole) :-
    ( nonvar(Front), nonvar(Back) -> '$join_atoms'(Front, Back, Whole) ; '$halves'(atom, Whole, Front, Back) ).

string_concat(Front, Back, Whole) :-
    ( nonvar(Front), nonvar(Back) -> '$join_strings'(Front, Back, Whole) ; '$halves'(string, Whole, Front, Back) ).

'$halves'(Form, Whole, Front, Back) :-
    ( nonvar(Back) -> '$sub_text'(Form, Whole, Split, _, 0, Back), '$sub_text'(Form, Whole, 0, Split, _, Front)
    ; '$sub_text'(Form, Whole, 0, Split, _, Front), '$sub_text'(Form, Whole, Split, _, 0, Back)
    ).

sub_atom(Text, Before, Length, After, Part) :- '$sub_text'(atom, Text, Before, Length, After, Part).

sub_string(Text, Before, Length, After, Part) :- '$sub_text'(string, Text, Before, Length, After, Part).

'$sub_text'(Form, Text, Before, Length, After, Part) :-
    atom_length(Text, Size),
    '$integer_or_var'(Before, _), '$integer_or_var'(Length, _), '$integer_or_var'(After, _),
    ( nonvar(Part) -> atom_length(Part, Known), Length = Known ; true ),
    ( nonvar(Before) -> true
    ; nonvar(Length), nonvar(After) -> Before is Size - Length - After
    ; nonvar(Part) -> '$occurrence'(Text, Part, 0, Before)
    ; '$count_up'(0, Size, Before)
    ),
    Before >= 0, Left is Size - Before, Left >= 0,
    ( nonvar(Length) -> true ; nonvar(After) -> Length is Left - After ; '$count_up'(0, Left, Length) ),
    Length >= 0, After is Left - Length, After >= 0,
    ( Form == atom -> '$cut_atom'(Text, Before, Length, Part) ; '$cut_string'(Text, Before, Length, Part) ).

'$occurrence'(Text, Part, From, Before) :-
    '$find_text'(Text, Part, From, Found),
    ( Before = Found ; Next is Found + 1, '$occurrence'(Text, Part, Next, Before) ).

string_code(Position, Text, Code) :-
    ( var(Position) -> text_to_string(Text, String), string_length(String, Length), between(1, Length, Position)
    ; String = Text
    ),
    '$code_at'(Position, String, Code).

atom_prefix(Atom, Prefix) :- sub_atom(Atom, 0, _, _, Prefix).

atomic_concat(Front, Back, Whole) :- atomic_list_concat([Front, Back], Whole).

atomics_to_string(Parts, String) :- atomic_list_concat(Parts, Atom), atom_string(Atom, String).

char_type(Character, Type) :-
    ( var(Character) -> '$any_code'(Code), char_code(Character, Code) ; true ), '$char_type'(Character, Type).

code_type(Code, Type) :- ( var(Code) -> '$any_code'(Code) ; true ), '$code_type'(Code, Type).

'$any_code'(Code) :- ( '$count_up'(0, 0xD7FF, Code) ; '$count_up'(0xE000, 0x10FFFF, Code) ).

re_match(Pattern, Text) :- re_match(Pattern, Text, []).

re_matchsub(Pattern, Text, Groups) :- re_matchsub(Pattern, Text, Groups, []).

re_split(Pattern, Text, Parts) :- re_split(Pattern, Text, Parts, []).

re_replace(Pattern, With, Text, Result) :- re_replace(Pattern, With, Text, Result, []).

re_foldl(Goal, Pattern, Text, Start, End, Options) :-
    '$re_matches'(Pattern, Text, Matches, Options), foldl(Goal, Matches, Start, End).

parse_time(Text, Stamp) :- parse_time(Text, _, Stamp).

date_time_value(Key, Date, Value) :-
    ( Date = date(Y, M, D, H, Min, S, Offset, _, _)
    -> Clock = [hour-H, minute-Min, second-S, utc_offset-Offset, time-time(H, Min, S)]
    ; Date = date(Y, M, D), Clock = []
    ),
    member(Key-Value, [year-Y, month-M, day-D, date-date(Y, M, D)|Clock]).
