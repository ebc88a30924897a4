% A body that names every pair of accounts before it looks at the transfers.
:- table suspect/2 as incremental.
:- dynamic account/1 as (incremental, abstract(0)).
:- dynamic transfer/2 as (incremental, abstract(0)).
:- dynamic flagged/1 as (incremental, abstract(0)).

suspect(A, B) :- account(A), account(B), transfer(A, B), flagged(B).
