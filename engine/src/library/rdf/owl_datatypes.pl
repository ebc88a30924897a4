% Datatypes (OWL 2 Profiles, table 8). Part of library(owl_rl).
%
% A literal is a term as the importer makes it. That does not keep whether a float was written as a decimal, a float
% or a double, and does not parse a typed(Text, Datatype). A literal is only said to be outside a datatype, or to
% differ from another, where that is sure.

:- table '$owl_in_datatype'/2, '$owl_named'/1 as whole.

:- datalog.

% dt-type1
'$holds'(D, rdf:type, rdfs:'Datatype') :- '$owl_datatype'(D, _) ; D = rdfs:'Literal'.

% dt-type2, for the datatypes that the graph names. A small integer is in a dozen, most of which no axiom reads.
'$holds'(Literal, rdf:type, D) :- '$owl_in_datatype'(Literal, D).

'$owl_in_datatype'(Literal, rdfs:'Literal') :- '$owl_named'(rdfs:'Literal'), '$literal'(Literal, _).
'$owl_in_datatype'(Literal, D) :- '$owl_named'(D), '$owl_form_in'(Form, D), '$literal'(Literal, Form).
'$owl_in_datatype'(Literal, D) :- '$owl_named'(D), '$literal'(Literal, typed), Literal = typed(_, D).
'$owl_in_datatype'(N, D) :-
    '$owl_named'(D), '$owl_integers'(D, Low, High), '$literal'(N, integer), ( Low == none ; Low @=< N ), N @=< High.

'$owl_named'(D) :-
    ( '$owl_datatype'(D, _) ; D = rdfs:'Literal' ; D = rdf:langString ), ( rdf(_, _, D) ; rdf(D, _, _) ).

% For dt-not-type.
'$owl_outside'(Literal, D) :- '$owl_family'(Literal, Own), '$owl_datatype'(D, Other), Own \== Other.
'$owl_outside'(Literal, D) :- '$literal'(Literal, lang), '$owl_datatype'(D, text), D \== rdf:'PlainLiteral'.
'$owl_outside'(N, D) :- '$literal'(N, integer), ( D = xsd:float ; D = xsd:double ).
'$owl_outside'(N, D) :- '$literal'(N, float), '$owl_integers'(D, _, _), N =\= truncate(N).
'$owl_outside'(N, D) :- '$literal'(N, integer), '$owl_integers'(D, Low, High), ( Low \== none, N @< Low ; N @> High ).

% dt-diff, for two given literals. dt-eq is left out: 1 and 1.0 are neither the same nor different.
'$owl_differ'(X, Y) :- '$owl_family'(X, Own), '$owl_family'(Y, Other), Own \== Other.
'$owl_differ'(X, Y) :- number(X), number(Y), X =\= Y.
'$owl_differ'(X, Y) :-
    '$literal'(X, Form), '$literal'(Y, Other), ( Form = string ; Form = lang ; Form = boolean ),
    Other \== typed, X \== Y.

% Literals of two families never have the same value.
'$owl_family'(Literal, Family) :- '$literal'(Literal, Form), '$owl_form_in'(Form, D), '$owl_datatype'(D, Family).
'$owl_family'(Literal, Family) :- '$literal'(Literal, typed), Literal = typed(_, D), '$owl_datatype'(D, Family).

'$owl_form_in'(integer, xsd:decimal).
'$owl_form_in'(float, xsd:decimal).
'$owl_form_in'(float, xsd:float).
'$owl_form_in'(float, xsd:double).
'$owl_form_in'(string, xsd:string).
'$owl_form_in'(string, rdf:'PlainLiteral').
'$owl_form_in'(lang, rdf:'PlainLiteral').
'$owl_form_in'(lang, rdf:langString).
'$owl_form_in'(boolean, xsd:boolean).

% The datatypes of OWL 2 RL, but for rdfs:Literal, each with its family.
'$owl_datatype'(D, number) :- '$owl_integers'(D, _, _).
'$owl_datatype'(xsd:decimal, number).
'$owl_datatype'(xsd:float, number).
'$owl_datatype'(xsd:double, number).
'$owl_datatype'(rdf:'PlainLiteral', text).
'$owl_datatype'(xsd:string, text).
'$owl_datatype'(xsd:normalizedString, text).
'$owl_datatype'(xsd:token, text).
'$owl_datatype'(xsd:language, text).
'$owl_datatype'(xsd:'Name', text).
'$owl_datatype'(xsd:'NCName', text).
'$owl_datatype'(xsd:'NMTOKEN', text).
'$owl_datatype'(xsd:boolean, boolean).
'$owl_datatype'(xsd:dateTime, time).
'$owl_datatype'(xsd:dateTimeStamp, time).
'$owl_datatype'(xsd:hexBinary, hex).
'$owl_datatype'(xsd:base64Binary, base64).
'$owl_datatype'(xsd:anyURI, uri).
'$owl_datatype'(rdf:'XMLLiteral', xml).

% A datatype of integers, with its least and greatest value. Every number is less than the atom `none`.
'$owl_integers'(xsd:integer, none, none).
'$owl_integers'(xsd:nonNegativeInteger, 0, none).
'$owl_integers'(xsd:positiveInteger, 1, none).
'$owl_integers'(xsd:nonPositiveInteger, none, 0).
'$owl_integers'(xsd:negativeInteger, none, -1).
'$owl_integers'(xsd:long, -9223372036854775808, 9223372036854775807).
'$owl_integers'(xsd:int, -2147483648, 2147483647).
'$owl_integers'(xsd:short, -32768, 32767).
'$owl_integers'(xsd:byte, -128, 127).
'$owl_integers'(xsd:unsignedLong, 0, 18446744073709551615).
'$owl_integers'(xsd:unsignedInt, 0, 4294967295).
'$owl_integers'(xsd:unsignedShort, 0, 65535).
'$owl_integers'(xsd:unsignedByte, 0, 255).
