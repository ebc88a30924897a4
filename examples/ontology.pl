% An ontology with defaults and exceptions. Birds fly, penguins do not, and a penguin with a jet pack
% does: the most specific class wins. Where two unrelated classes disagree, the answer is undefined.

:- datalog.

kind_of(Class, Super) :- subclass(Class, Super).
kind_of(Class, Super) :- subclass(Class, Middle), kind_of(Middle, Super).

is_a(Thing, Class) :- instance(Thing, Class).
is_a(Thing, Class) :- instance(Thing, Sub), kind_of(Sub, Class).

% A default applies unless a more specific class of the thing has its own.
applies(Thing, Property, Value) :-
    is_a(Thing, Class),
    default(Class, Property, Value),
    \+ ( is_a(Thing, Sub), kind_of(Sub, Class), default(Sub, Property, _) ).

% A value holds unless another does. Two that apply defeat each other, which is a loop through negation.
has(Thing, Property, Value) :-
    applies(Thing, Property, Value),
    \+ ( applies(Thing, Property, Other), Other \== Value, has(Thing, Property, Other) ).

subclass(bird, animal).
subclass(penguin, bird).
subclass(jet_penguin, penguin).
subclass(pet, animal).

default(animal, moves, walks).
default(bird, moves, flies).
default(penguin, moves, swims).
default(jet_penguin, moves, flies).
default(penguin, lives, outdoors).
default(pet, lives, indoors).

instance(tweety, bird).
instance(pingu, penguin).
instance(rocket, jet_penguin).

?- has(Who, moves, How).
%= How = flies, Who = tweety
%= How = swims, Who = pingu
%= How = flies, Who = rocket

?- has(pingu, lives, Where).
%= Where = outdoors

% A pet penguin inherits two defaults, and neither class is the more specific.
?- assertz(instance(pingu, pet)).
%= yes

?- has(pingu, lives, Where).
%= Where = outdoors (undefined)
%= Where = indoors (undefined)

% A class below both settles it.
?- assertz(subclass(pet_penguin, pet)), assertz(subclass(pet_penguin, penguin)),
   assertz(default(pet_penguin, lives, in_the_bath)), assertz(instance(pingu, pet_penguin)).
%= yes

?- has(pingu, lives, Where).
%= Where = in_the_bath
