% A dependency graph with a cycle, on which plain Prolog would never end.

:- datalog.

needs(A, B) :- imports(A, B).
needs(A, C) :- needs(A, B), imports(B, C).

in_cycle(Package) :- needs(Package, Package).
exposed(Package, Advisory) :- needs(Package, Other), vulnerable(Other, Advisory).

imports(app, http).
imports(app, log).
imports(http, tls).
imports(tls, asn1).
imports(log, format).
imports(format, log).
vulnerable(asn1, overflow).

?- in_cycle(Package).
%= Package = format
%= Package = log

?- exposed(Package, Advisory).
%= Advisory = overflow, Package = app
%= Advisory = overflow, Package = http
%= Advisory = overflow, Package = tls

?- retract(imports(tls, asn1)).
%= yes

?- exposed(app, _).
%= no
