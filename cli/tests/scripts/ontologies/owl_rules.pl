% A case for each rule of OWL 2 Profiles, section 4.3.

:- use_module(library(owl_rl)).

% Goal follows from the triples, and from no fewer. Each is taken out and put back, so deletion is tested too.
rests_on(Triples, Goal) :-
    maplist(assertz, Triples),
    (   Goal, forall(member(It, Triples), ( retract(It), \+ Goal, assertz(It), Goal ))
    ->  retractall(rdf(_, _, _))
    ;   retractall(rdf(_, _, _)), fail
    ).

% Equality (table 4)

% eq-ref
?- rests_on([rdf(x, p, y)], entailed(x, owl:sameAs, x)).
%= yes
?- rests_on([rdf(x, p, y)], entailed(p, owl:sameAs, p)).
%= yes
?- rests_on([rdf(x, p, y)], entailed(y, owl:sameAs, y)).
%= yes
% eq-sym
?- rests_on([rdf(x, owl:sameAs, y)], entailed(y, owl:sameAs, x)).
%= yes
% eq-trans
?- rests_on([rdf(x, owl:sameAs, y), rdf(y, owl:sameAs, z)], entailed(x, owl:sameAs, z)).
%= yes
% eq-rep-s
?- rests_on([rdf(x, owl:sameAs, z), rdf(x, p, y)], entailed(z, p, y)).
%= yes
% eq-rep-p
?- rests_on([rdf(p, owl:sameAs, q), rdf(x, p, y)], entailed(x, q, y)).
%= yes
% eq-rep-o
?- rests_on([rdf(y, owl:sameAs, z), rdf(x, p, y)], entailed(x, p, z)).
%= yes
% The same four, where only the closure shows the equality
?- rests_on([rdf(e, owl:inverseOf, owl:sameAs), rdf(y, e, x), rdf(z, e, y)], entailed(x, owl:sameAs, z)).
%= yes
?- rests_on([rdf(e, owl:inverseOf, owl:sameAs), rdf(z, e, x), rdf(x, p, y)], entailed(z, p, y)).
%= yes
?- rests_on([rdf(e, owl:inverseOf, owl:sameAs), rdf(q, e, p), rdf(x, p, y)], entailed(x, q, y)).
%= yes
?- rests_on([rdf(e, owl:inverseOf, owl:sameAs), rdf(z, e, y), rdf(x, p, y)], entailed(x, p, z)).
%= yes
% eq-diff1
?- rests_on([rdf(x, owl:sameAs, y), rdf(x, owl:differentFrom, y)], inconsistent(eq_diff1, [x, y])).
%= yes
?- rests_on([rdf(x, owl:sameAs, y), rdf(e, owl:inverseOf, owl:differentFrom), rdf(x, e, y)],
            inconsistent(eq_diff1, [x, x])).
%= yes
% eq-diff2
?- rests_on([rdf(a, rdf:type, owl:'AllDifferent'), rdf(a, owl:members, l1), rdf(l1, rdf:first, x),
             rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, y), rdf(l2, rdf:rest, l3), rdf(l3, rdf:first, z),
             rdf(l3, rdf:rest, rdf:nil), rdf(x, owl:sameAs, z)], inconsistent(eq_diff2, [x, z])).
%= yes
% eq-diff3
?- rests_on([rdf(a, rdf:type, owl:'AllDifferent'), rdf(a, owl:distinctMembers, l1), rdf(l1, rdf:first, x),
             rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, y), rdf(l2, rdf:rest, rdf:nil), rdf(x, owl:sameAs, y)],
            inconsistent(eq_diff3, [x, y])).
%= yes

% Properties (table 5)

% prp-ap
?- entailed(rdfs:label, rdf:type, owl:'AnnotationProperty').
%= yes
% prp-dom
?- rests_on([rdf(p, rdfs:domain, c), rdf(x, p, y)], entailed(x, rdf:type, c)).
%= yes
% prp-rng
?- rests_on([rdf(p, rdfs:range, c), rdf(x, p, y)], entailed(y, rdf:type, c)).
%= yes
% prp-fp
?- rests_on([rdf(p, rdf:type, owl:'FunctionalProperty'), rdf(x, p, y), rdf(x, p, z)], entailed(y, owl:sameAs, z)).
%= yes
?- rests_on([rdf(p, rdf:type, owl:'FunctionalProperty'), rdf(x, p, y), rdf(q, owl:inverseOf, p), rdf(z, q, x)],
            entailed(y, owl:sameAs, z)).
%= yes
% prp-ifp
?- rests_on([rdf(p, rdf:type, owl:'InverseFunctionalProperty'), rdf(x, p, z), rdf(y, p, z)],
            entailed(x, owl:sameAs, y)).
%= yes
?- rests_on([rdf(p, rdf:type, owl:'InverseFunctionalProperty'), rdf(x, p, z), rdf(q, owl:inverseOf, p),
             rdf(z, q, y)], entailed(x, owl:sameAs, y)).
%= yes
% prp-irp
?- rests_on([rdf(p, rdf:type, owl:'IrreflexiveProperty'), rdf(x, p, x)], inconsistent(prp_irp, [x, p])).
%= yes
% prp-symp
?- rests_on([rdf(p, rdf:type, owl:'SymmetricProperty'), rdf(x, p, y)], entailed(y, p, x)).
%= yes
% prp-asyp
?- rests_on([rdf(p, rdf:type, owl:'AsymmetricProperty'), rdf(x, p, y), rdf(y, p, x)],
            inconsistent(prp_asyp, [x, p, y])).
%= yes
% prp-trp
?- rests_on([rdf(p, rdf:type, owl:'TransitiveProperty'), rdf(x, p, y), rdf(y, p, z)], entailed(x, p, z)).
%= yes
% prp-spo1
?- rests_on([rdf(p, rdfs:subPropertyOf, q), rdf(x, p, y)], entailed(x, q, y)).
%= yes
% prp-spo2
?- rests_on([rdf(s, owl:propertyChainAxiom, l1), rdf(l1, rdf:first, p), rdf(l1, rdf:rest, l2),
             rdf(l2, rdf:first, q), rdf(l2, rdf:rest, l3), rdf(l3, rdf:first, r), rdf(l3, rdf:rest, rdf:nil),
             rdf(w, p, x), rdf(x, q, y), rdf(y, r, z)], entailed(w, s, z)).
%= yes
% prp-eqp1
?- rests_on([rdf(p, owl:equivalentProperty, q), rdf(x, p, y)], entailed(x, q, y)).
%= yes
% prp-eqp2
?- rests_on([rdf(p, owl:equivalentProperty, q), rdf(x, q, y)], entailed(x, p, y)).
%= yes
% prp-pdw
?- rests_on([rdf(p, owl:propertyDisjointWith, q), rdf(x, p, y), rdf(x, q, y)], inconsistent(prp_pdw, [x, p, q, y])).
%= yes
% prp-adp
?- rests_on([rdf(a, rdf:type, owl:'AllDisjointProperties'), rdf(a, owl:members, l1), rdf(l1, rdf:first, p),
             rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, q), rdf(l2, rdf:rest, l3), rdf(l3, rdf:first, r),
             rdf(l3, rdf:rest, rdf:nil), rdf(x, p, y), rdf(x, r, y)], inconsistent(prp_adp, [x, p, r, y])).
%= yes
% prp-inv1
?- rests_on([rdf(p, owl:inverseOf, q), rdf(x, p, y)], entailed(y, q, x)).
%= yes
% prp-inv2
?- rests_on([rdf(p, owl:inverseOf, q), rdf(x, q, y)], entailed(y, p, x)).
%= yes
% prp-key
?- rests_on([rdf(c, owl:hasKey, l1), rdf(l1, rdf:first, p), rdf(l1, rdf:rest, rdf:nil), rdf(x, rdf:type, c),
             rdf(y, rdf:type, c), rdf(x, p, 1), rdf(y, p, 1)], entailed(x, owl:sameAs, y)).
%= yes
?- rests_on([rdf(c, owl:hasKey, l1), rdf(l1, rdf:first, p), rdf(l1, rdf:rest, rdf:nil), rdf(p, rdfs:domain, c),
             rdf(x, p, 1), rdf(y, p, 1)], entailed(x, owl:sameAs, y)).
%= yes
?- rests_on([rdf(c, owl:hasKey, l1), rdf(l1, rdf:first, p), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, q),
             rdf(l2, rdf:rest, rdf:nil), rdf(x, rdf:type, c), rdf(y, rdf:type, c), rdf(x, p, 1), rdf(y, p, 1),
             rdf(x, q, 2), rdf(y, q, 2)], entailed(x, owl:sameAs, y)).
%= yes
?- rests_on([rdf(c, owl:hasKey, l1), rdf(l1, rdf:first, p), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, q),
             rdf(l2, rdf:rest, l3), rdf(l3, rdf:first, r), rdf(l3, rdf:rest, l4), rdf(l4, rdf:first, s),
             rdf(l4, rdf:rest, rdf:nil), rdf(p, rdfs:domain, c), rdf(x, p, 1), rdf(y, p, 1), rdf(x, q, 2),
             rdf(y, q, 2), rdf(x, r, 3), rdf(y, r, 3), rdf(x, s, 4), rdf(y, s, 4)], entailed(x, owl:sameAs, y)).
%= yes
% prp-npa1
?- rests_on([rdf(a, owl:sourceIndividual, x), rdf(a, owl:assertionProperty, p), rdf(a, owl:targetIndividual, y),
             rdf(x, p, y)], inconsistent(prp_npa1, [x, p, y])).
%= yes
% prp-npa2
?- rests_on([rdf(a, owl:sourceIndividual, x), rdf(a, owl:assertionProperty, p), rdf(a, owl:targetValue, 5),
             rdf(x, p, 5)], inconsistent(prp_npa2, [x, p, 5])).
%= yes

% Classes (table 6)

% cls-thing
?- entailed(owl:'Thing', rdf:type, owl:'Class').
%= yes
% cls-nothing1
?- entailed(owl:'Nothing', rdf:type, owl:'Class').
%= yes
% cls-nothing2
?- rests_on([rdf(x, rdf:type, owl:'Nothing')], inconsistent(cls_nothing2, [x])).
%= yes
% cls-int1
?- rests_on([rdf(c, owl:intersectionOf, l1), rdf(l1, rdf:first, d), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, e),
             rdf(l2, rdf:rest, l3), rdf(l3, rdf:first, f), rdf(l3, rdf:rest, rdf:nil), rdf(x, rdf:type, d),
             rdf(x, rdf:type, e), rdf(x, rdf:type, f)], entailed(x, rdf:type, c)).
%= yes
% cls-int2
?- rests_on([rdf(c, owl:intersectionOf, l1), rdf(l1, rdf:first, d), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, e),
             rdf(l2, rdf:rest, rdf:nil), rdf(x, rdf:type, c)], entailed(x, rdf:type, e)).
%= yes
% cls-uni
?- rests_on([rdf(c, owl:unionOf, l1), rdf(l1, rdf:first, d), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, e),
             rdf(l2, rdf:rest, rdf:nil), rdf(x, rdf:type, d)], entailed(x, rdf:type, c)).
%= yes
% cls-com
?- rests_on([rdf(c, owl:complementOf, d), rdf(x, rdf:type, c), rdf(x, rdf:type, d)],
            inconsistent(cls_com, [x, c, d])).
%= yes
% cls-svf1
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:someValuesFrom, c), rdf(x, p, y), rdf(y, rdf:type, c)],
            entailed(x, rdf:type, r)).
%= yes
% cls-svf2
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:someValuesFrom, owl:'Thing'), rdf(x, p, y)],
            entailed(x, rdf:type, r)).
%= yes
% cls-avf
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:allValuesFrom, c), rdf(x, rdf:type, r), rdf(x, p, y)],
            entailed(y, rdf:type, c)).
%= yes
% cls-hv1
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:hasValue, y), rdf(x, rdf:type, r)], entailed(x, p, y)).
%= yes
% cls-hv2
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:hasValue, y), rdf(x, p, y)], entailed(x, rdf:type, r)).
%= yes
% cls-maxc1
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:maxCardinality, 0), rdf(x, rdf:type, r), rdf(x, p, y)],
            inconsistent(cls_maxc1, [x, p, y])).
%= yes
% cls-maxc2
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:maxCardinality, 1), rdf(x, rdf:type, r), rdf(x, p, y),
             rdf(x, p, z)], entailed(y, owl:sameAs, z)).
%= yes
% cls-maxqc1
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:maxQualifiedCardinality, 0), rdf(r, owl:onClass, c),
             rdf(x, rdf:type, r), rdf(x, p, y), rdf(y, rdf:type, c)], inconsistent(cls_maxqc1, [x, p, y, c])).
%= yes
% cls-maxqc2
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:maxQualifiedCardinality, 0), rdf(r, owl:onClass, owl:'Thing'),
             rdf(x, rdf:type, r), rdf(x, p, y)], inconsistent(cls_maxqc2, [x, p, y])).
%= yes
% cls-maxqc3
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:maxQualifiedCardinality, 1), rdf(r, owl:onClass, c),
             rdf(x, rdf:type, r), rdf(x, p, y), rdf(y, rdf:type, c), rdf(x, p, z), rdf(z, rdf:type, c)],
            entailed(y, owl:sameAs, z)).
%= yes
% cls-maxqc4
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:maxQualifiedCardinality, 1), rdf(r, owl:onClass, owl:'Thing'),
             rdf(x, rdf:type, r), rdf(x, p, y), rdf(x, p, z)], entailed(y, owl:sameAs, z)).
%= yes
% cls-oo
?- rests_on([rdf(c, owl:oneOf, l1), rdf(l1, rdf:first, x), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, y),
             rdf(l2, rdf:rest, rdf:nil)], entailed(y, rdf:type, c)).
%= yes

% Class axioms (table 7)

% cax-sco
?- rests_on([rdf(c, rdfs:subClassOf, d), rdf(x, rdf:type, c)], entailed(x, rdf:type, d)).
%= yes
% cax-eqc1
?- rests_on([rdf(c, owl:equivalentClass, d), rdf(x, rdf:type, c)], entailed(x, rdf:type, d)).
%= yes
% cax-eqc2
?- rests_on([rdf(c, owl:equivalentClass, d), rdf(x, rdf:type, d)], entailed(x, rdf:type, c)).
%= yes
% cax-dw
?- rests_on([rdf(c, owl:disjointWith, d), rdf(x, rdf:type, c), rdf(x, rdf:type, d)], inconsistent(cax_dw, [x, c, d])).
%= yes
% cax-adc
?- rests_on([rdf(a, rdf:type, owl:'AllDisjointClasses'), rdf(a, owl:members, l1), rdf(l1, rdf:first, c),
             rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, d), rdf(l2, rdf:rest, l3), rdf(l3, rdf:first, e),
             rdf(l3, rdf:rest, rdf:nil), rdf(x, rdf:type, c), rdf(x, rdf:type, e)], inconsistent(cax_adc, [x, c, e])).
%= yes

% Datatypes (table 8). datatypes.pl has more.

% dt-type1
?- entailed(xsd:dateTime, rdf:type, rdfs:'Datatype').
%= yes
% dt-type2
?- rests_on([rdf(x, p, 5), rdf(q, rdfs:range, xsd:byte)], entailed(5, rdf:type, xsd:byte)).
%= yes
% dt-diff
?- rests_on([rdf(p, rdf:type, owl:'FunctionalProperty'), rdf(x, p, 1), rdf(x, p, 2)], inconsistent(dt_diff, [1, 2])).
%= yes
% dt-not-type
?- rests_on([rdf(p, rdfs:range, xsd:integer), rdf(x, p, "a")], inconsistent(dt_not_type, ["a", xsd:integer])).
%= yes

% The schema (table 9)

% scm-cls
?- rests_on([rdf(c, rdf:type, owl:'Class')], entailed(c, rdfs:subClassOf, c)).
%= yes
?- rests_on([rdf(c, rdf:type, owl:'Class')], entailed(c, owl:equivalentClass, c)).
%= yes
?- rests_on([rdf(c, rdf:type, owl:'Class')], entailed(c, rdfs:subClassOf, owl:'Thing')).
%= yes
?- rests_on([rdf(c, rdf:type, owl:'Class')], entailed(owl:'Nothing', rdfs:subClassOf, c)).
%= yes
% scm-sco
?- rests_on([rdf(c, rdfs:subClassOf, d), rdf(d, rdfs:subClassOf, e)], entailed(c, rdfs:subClassOf, e)).
%= yes
% scm-eqc1
?- rests_on([rdf(c, owl:equivalentClass, d)], entailed(c, rdfs:subClassOf, d)).
%= yes
?- rests_on([rdf(c, owl:equivalentClass, d)], entailed(d, rdfs:subClassOf, c)).
%= yes
% scm-eqc2
?- rests_on([rdf(c, rdfs:subClassOf, d), rdf(d, rdfs:subClassOf, c)], entailed(c, owl:equivalentClass, d)).
%= yes
% scm-op
?- rests_on([rdf(p, rdf:type, owl:'ObjectProperty')], entailed(p, rdfs:subPropertyOf, p)).
%= yes
?- rests_on([rdf(p, rdf:type, owl:'ObjectProperty')], entailed(p, owl:equivalentProperty, p)).
%= yes
% scm-dp
?- rests_on([rdf(p, rdf:type, owl:'DatatypeProperty')], entailed(p, rdfs:subPropertyOf, p)).
%= yes
?- rests_on([rdf(p, rdf:type, owl:'DatatypeProperty')], entailed(p, owl:equivalentProperty, p)).
%= yes
% scm-spo
?- rests_on([rdf(p, rdfs:subPropertyOf, q), rdf(q, rdfs:subPropertyOf, r)], entailed(p, rdfs:subPropertyOf, r)).
%= yes
% scm-eqp1
?- rests_on([rdf(p, owl:equivalentProperty, q)], entailed(p, rdfs:subPropertyOf, q)).
%= yes
?- rests_on([rdf(p, owl:equivalentProperty, q)], entailed(q, rdfs:subPropertyOf, p)).
%= yes
% scm-eqp2
?- rests_on([rdf(p, rdfs:subPropertyOf, q), rdf(q, rdfs:subPropertyOf, p)], entailed(p, owl:equivalentProperty, q)).
%= yes
% scm-dom1
?- rests_on([rdf(p, rdfs:domain, c), rdf(c, rdfs:subClassOf, d)], entailed(p, rdfs:domain, d)).
%= yes
% scm-dom2
?- rests_on([rdf(q, rdfs:domain, c), rdf(p, rdfs:subPropertyOf, q)], entailed(p, rdfs:domain, c)).
%= yes
% scm-rng1
?- rests_on([rdf(p, rdfs:range, c), rdf(c, rdfs:subClassOf, d)], entailed(p, rdfs:range, d)).
%= yes
% scm-rng2
?- rests_on([rdf(q, rdfs:range, c), rdf(p, rdfs:subPropertyOf, q)], entailed(p, rdfs:range, c)).
%= yes
% scm-hv
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:hasValue, y), rdf(s, owl:onProperty, q), rdf(s, owl:hasValue, y),
             rdf(p, rdfs:subPropertyOf, q)], entailed(r, rdfs:subClassOf, s)).
%= yes
% scm-svf1
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:someValuesFrom, c), rdf(s, owl:onProperty, p),
             rdf(s, owl:someValuesFrom, d), rdf(c, rdfs:subClassOf, d)], entailed(r, rdfs:subClassOf, s)).
%= yes
% scm-svf2
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:someValuesFrom, c), rdf(s, owl:onProperty, q),
             rdf(s, owl:someValuesFrom, c), rdf(p, rdfs:subPropertyOf, q)], entailed(r, rdfs:subClassOf, s)).
%= yes
% scm-avf1
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:allValuesFrom, c), rdf(s, owl:onProperty, p),
             rdf(s, owl:allValuesFrom, d), rdf(c, rdfs:subClassOf, d)], entailed(r, rdfs:subClassOf, s)).
%= yes
% scm-avf2
?- rests_on([rdf(r, owl:onProperty, p), rdf(r, owl:allValuesFrom, c), rdf(s, owl:onProperty, q),
             rdf(s, owl:allValuesFrom, c), rdf(p, rdfs:subPropertyOf, q)], entailed(s, rdfs:subClassOf, r)).
%= yes
% scm-int
?- rests_on([rdf(c, owl:intersectionOf, l1), rdf(l1, rdf:first, d), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, e),
             rdf(l2, rdf:rest, rdf:nil)], entailed(c, rdfs:subClassOf, e)).
%= yes
% scm-uni
?- rests_on([rdf(c, owl:unionOf, l1), rdf(l1, rdf:first, d), rdf(l1, rdf:rest, l2), rdf(l2, rdf:first, e),
             rdf(l2, rdf:rest, rdf:nil)], entailed(e, rdfs:subClassOf, c)).
%= yes
