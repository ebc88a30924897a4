:- table shaves/2, tidy/1.
shaves(barber, Person) :- villager(Person), tnot(shaves(Person, Person)).
shaves(mayor, mayor).
tidy(Person) :- groomed(Person).
groomed(Person) :- shaves(_, Person).
villager(barber). villager(mayor). villager(baker).

?- get_residual(shaves(barber, Person), Delays).
%= Delays = [], Person = baker
%= Delays = [tnot(shaves(barber,barber))], Person = barber
?- call_delays(tidy(Person), Condition).
%= Condition = true, Person = baker
%= Condition = true, Person = mayor
%= Condition = tidy(barber), Person = barber
?- call_residual_program(tidy(barber), Program).
%= Program = [:-(tidy(barber),shaves(barber,barber)),:-(shaves(barber,barber),tnot(shaves(barber,barber)))]
?- retract(villager(barber)), get_residual(tidy(barber), _).
%= no
