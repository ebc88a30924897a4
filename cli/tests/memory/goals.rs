//! Goals that would take all the memory there is.

use entail_client::ErrorKind;
use futures_util::future::join_all;

use crate::capped::{Cap, Capped};
use crate::count;

pub(crate) const PROGRAM: &str = "
    :- table nat/1, up/1, wide/2.
    nat(0).
    nat(s(X)) :- nat(X).
    up(N) :- M is N + 1, up(M).
    wide(0, a).
    wide(J, A) :- wide(I, _), J is I + 1, text(J, 100000, A).
    deep(N) :- M is N + 1, deep(M), deep(M).
    text(Start, Length, A) :- format(atom(A), '~w~*c', [Start, Length, 0'a]).
    doubled(0, T, T) :- !.
    doubled(N, T, Whole) :- M is N - 1, doubled(M, f(T, T), Whole).
    :- datalog.
    pair(0, 0).
    pair(J, K) :- pair(I, 0), J is I + 1, between(0, 100, K).
";

/// Each exhausts something else: tables, terms, stacks, relations, answers, names, or the room to send an answer.
pub(crate) const RUNAWAYS: [&str; 11] = [
    "nat(_)",
    "up(0)",
    "wide(_, _)",
    "deep(0)",
    "pair(_, _)",
    "findall(_X, between(1, inf, _X), _)",
    "between(1, inf, X)",
    "between(1, inf, _I), text(_I, 20000000, A)",
    "between(1, inf, _I), atom_concat(p, _I, _Name), catch(_Name, error(existence_error(_, _), _), fail)",
    "doubled(30, a, T)",
    "_X is 2 ^ 4000000, doubled(20, _X, T)",
];

#[tokio::test]
async fn runaway_goals_are_refused_together_and_leave_room_for_the_next() {
    for cap in [Cap::Data(320), Cap::Resident(224)] {
        let folder = tempfile::tempdir().unwrap();
        let server = Capped::start(cap, folder.path(), PROGRAM).await;
        for goals in RUNAWAYS.chunks(3) {
            let outcomes = join_all(goals.iter().map(|&goal| count(&server.client, goal))).await;
            for (goal, outcome) in goals.iter().zip(outcomes) {
                assert_eq!(outcome.map_err(|it| it.kind()), Err(ErrorKind::Resource), "{goal}");
            }
        }
        // It holds 30 MB, and makes more garbage than the process has room for.
        let goal = "findall(_A, (between(1, 300, _I), text(_I, 100000, _A)), _Kept),
            forall(between(1, 5000, _J), text(garbage(_J), 100000, _)), length(_Kept, 300)";
        assert_eq!(count(&server.client, goal).await.unwrap(), 1);
        server.kill();
    }
}
