:- relation(owner(pet:atom,2:string)).
:- relation(pet(name:atom,age:(integer;missing))).
:- '$imported'(desk(id:integer,site:atom)).
:- '$imported'(staff('Full Name':atom,level:integer)).
:- dynamic desk/2.
:- dynamic owner/2.
:- dynamic pet/2.
:- dynamic staff/2.
desk(7,oslo).
owner('http://example.org/rex',"Ann").
pet('http://example.org/rex',3).
staff(ann,1).
:- rdf_prefix(ex,'http://example.org/').
:- rdf_prefix(later,'http://example.org/later#').
