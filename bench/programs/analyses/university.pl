% The Datalog part of the ontology of the Lehigh University Benchmark (Guo, Pan and Heflin), and its queries
% 2, 6, 8, 9, 12 and 13.
% The atom n0 is the first university.
:- table person/1, organization/1, belongs/2, q2/3, q6/1, q8/3, q9/3, q12/2, q13/1.
:- dynamic is_university/1, first_degree/2, masters/2, doctorate/2, is_full/1, is_associate/1.
:- dynamic is_assistant/1, advised/2, is_lecturer/1, teaches/2, heads/2, is_department/1, is_tutor/1.
:- dynamic tutors/2, is_undergraduate/1, takes/2, employed/2, enrolled/2, is_course/1, is_graduate_course/1.
:- dynamic unit_of/2, is_group/1, phone/2, email/2, author/2, is_graduate/1, is_researcher/1.

university(U) :- is_university(U).
university(U) :- degree(_, U).
university(U) :- alumnus(U, _).
degree(P, U) :- alumnus(U, P).
degree(P, U) :- first_degree(P, U).
degree(P, U) :- masters(P, U).
degree(P, U) :- doctorate(P, U).
alumnus(U, P) :- degree(P, U).
professor(P) :- is_full(P).
professor(P) :- is_associate(P).
professor(P) :- is_assistant(P).
professor(P) :- chair(P).
professor(P) :- advised(_, P).
faculty(P) :- professor(P).
faculty(P) :- is_lecturer(P).
faculty(P) :- teaches(P, _).
employee(P) :- faculty(P).
employee(P) :- person(P), works(P, O), organization(O).
chair(P) :- person(P), heads(P, D), is_department(D).
tutor(P) :- is_tutor(P).
tutor(P) :- tutors(P, _).
tutor(P) :- person(P), tutors(P, C), course(C).
student(P) :- is_undergraduate(P).
student(P) :- person(P), takes(P, C), course(C).
works(P, O) :- employed(P, O).
works(P, O) :- heads(P, O).
belongs(P, O) :- enrolled(P, O).
belongs(P, O) :- works(P, O).
belongs(P, O) :- includes(O, P).
includes(O, P) :- belongs(P, O).
course(C) :- is_course(C).
course(C) :- is_graduate_course(C).
course(C) :- teaches(_, C).
course(C) :- tutors(_, C).
part(A, B) :- unit_of(A, B).
part(A, C) :- part(A, B), part(B, C).
organization(O) :- part(O, _).
organization(O) :- part(_, O).
organization(O) :- includes(O, _).
organization(O) :- is_department(O).
organization(O) :- is_group(O).
organization(O) :- university(O).
person(P) :- includes(_, P).
person(P) :- degree(P, _).
person(P) :- alumnus(_, P).
person(P) :- phone(P, _).
person(P) :- email(P, _).
person(P) :- employee(P).
person(P) :- advised(P, _).
person(P) :- author(_, P).
person(P) :- is_graduate(P).
person(P) :- is_researcher(P).
person(P) :- chair(P).
person(P) :- tutor(P).
person(P) :- student(P).
q2(X, Y, Z) :- is_graduate(X), belongs(X, Z), is_department(Z), part(Z, Y), university(Y), first_degree(X, Y).
q6(X) :- student(X).
q8(X, Y, Z) :- student(X), belongs(X, Y), is_department(Y), part(Y, n0), email(X, Z).
q9(X, Y, Z) :- student(X), advised(X, Y), faculty(Y), teaches(Y, Z), course(Z), takes(X, Z).
q12(X, Y) :- chair(X), works(X, Y), is_department(Y), part(Y, n0).
q13(X) :- person(X), alumnus(n0, X).
