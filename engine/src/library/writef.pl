% writef/2, whose templates are older than those of format/2.

:- effects([writef/1, writef/2]).

writef(Template) :- writef(Template, []).

writef(Template, Arguments) :-
    text_to_string(Template, Text), string_chars(Text, Chars), '$need_list'(Arguments, writef/2),
    '$writef'(Chars, Arguments).

swritef(String, Template) :- swritef(String, Template, []).

swritef(String, Template, Arguments) :- with_output_to(string(String), writef(Template, Arguments)).

% Whatever is no directive, or lacks its argument, is written as it stands.
'$writef'([], _).
'$writef'([Char|Chars], Arguments) :-
    ( Char == '%', '$writef_directive'(Chars, After, Arguments, Left) -> '$writef'(After, Left)
    ; Char == (\), Chars = [Name|After], memberchk(Name-Meant, [n-'\n', l-'\n', r-'\r', t-'\t', '%'-'%', (\)-(\)])
    -> write(Meant), '$writef'(After, Arguments)
    ; write(Char), '$writef'(Chars, Arguments)
    ).

'$writef_directive'([w|After], After, [Term|Left], Left) :- write(Term).
'$writef_directive'([t|After], After, [Term|Left], Left) :- print(Term).
'$writef_directive'([d|After], After, [Term|Left], Left) :- write_canonical(Term).
'$writef_directive'([p|After], After, [Term|Left], Left) :- print(Term).
'$writef_directive'([q|After], After, [Term|Left], Left) :- writeq(Term).
'$writef_directive'([s|After], After, [Codes|Left], Left) :- format('~s', [Codes]).
'$writef_directive'([n|After], After, [Code|Left], Left) :- format('~c', [Code]).
'$writef_directive'([r|After], After, [Term, Count|Left], Left) :- forall(between(1, Count, _), write(Term)).
'$writef_directive'([f|After], After, Left, Left).
'$writef_directive'(Chars, After, [Term|Left], Left) :-
    '$span'(digit, [First|Others], Chars, [Letter|After]), downcase_atom(Letter, Side),
    number_chars(Width, [First|Others]), format(string(Text), '~w', [Term]), string_length(Text, Length),
    Spare is max(0, Width - Length),
    ( Side == l -> Before = 0 ; Side == r -> Before = Spare ; Side == c, Before is Spare // 2 ),
    tab(Before), write(Text), tab(Spare - Before).
