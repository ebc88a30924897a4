% Andersen's points-to analysis, with fields. A query about one variable looks only at the statements
% that can reach it, and an edit of the program redoes only what rested on the changed statement.

:- datalog.

points_to(Var, Object) :- new(Var, Object).
points_to(Var, Object) :- assign(Var, From), points_to(From, Object).
points_to(Var, Object) :-
    load(Var, Base, Field),
    points_to(Base, Holder),
    field_points_to(Holder, Field, Object).

field_points_to(Holder, Field, Object) :-
    store(Base, Field, From),
    points_to(Base, Holder),
    points_to(From, Object).

leak(Var, Object) :- logged(Var), points_to(Var, Object), secret(Object).

new(user, account).             % user = new Account()
new(key, password).             % key = new Password()
new(title, label).              % title = new Label()
store(user, token, key).        % user.token = key
store(user, name, title).       % user.name = title
assign(current, user).          % current = user
load(shown, current, name).     % shown = current.name
logged(shown).                  % log(shown)
secret(password).

?- points_to(shown, Object).
%= Object = label

?- leak(Var, Object).
%= no

% Someone adds: copy = current.token; user.name = copy
?- assertz(load(copy, current, token)), assertz(store(user, name, copy)).
%= yes

?- leak(Var, Object).
%= Object = password, Var = shown

?- retract(store(user, name, copy)).
%= yes

?- leak(Var, Object).
%= no
