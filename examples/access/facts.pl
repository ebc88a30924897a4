% facts.pl: a small company.
user(ann). user(bo). user(cy). user(anonymous).
group(backend). group(engineering).

joined(ann, backend).
joined(backend, engineering).
joined(bo, engineering).

inside(server, code).
inside(keys, server).
inside(handbook, wiki).

grant(engineering, editor, code).
grant(everyone, viewer, wiki).
grant_until(cy, viewer, server, 2000).
ban(bo, keys).
now(1000).
