//! Workers of one database: what they share, and what a move costs them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{loaded, run, table, values};
use crate::{Database, ErrorKind, Limits, Query};

#[test]
fn a_move_invalidates_only_the_tables_that_the_difference_reaches() {
    let mut writer = loaded(
        ":- table owner/2. owner(T, P) :- owns(P, T).
         :- forall(between(1, 3000, N), assertz(owns(N, thing(N)))).",
    );
    let mut reader = Database::at(&writer.edition());
    let mut evaluated = |writer: &mut Database, update: &str| {
        run(writer, update).unwrap();
        reader.move_to(&writer.edition());
        run(&mut reader, "forall(between(1, 100, P), (owner(_, P) ; true))")
            .unwrap()
            .tables_evaluated()
    };
    assert_eq!(evaluated(&mut writer, "true"), 100);
    assert_eq!(evaluated(&mut writer, "assertz(owns(7, hat)), retract(owns(9, _))"), 2);
    assert_eq!(evaluated(&mut writer, "assertz(owns(7, cap)), retract(owns(7, cap))"), 0);
    assert_eq!(evaluated(&mut writer, "assertz((owner(x, 5) :- owns(1, _)))"), 1);
    // The last of these drops the erased rows, and so renumbers the others.
    for first in (200..1800).step_by(200) {
        let update =
            format!("forall(between(1, 200, _N), (_P is {first} + _N, retract(owns(_P, _))))");
        assert_eq!(evaluated(&mut writer, &update), 0);
    }
}

#[test]
fn declarations_operators_and_abolitions_reach_other_workers() {
    let mut writer = loaded(":- table seen/1 as opaque. seen(X) :- e(X). e(1). reach(X) :- e(X).");
    let (first, limits) = (writer.edition(), Limits::default());
    let mut reader = Database::at(&first);
    assert_eq!(values(&mut reader, "seen(X)"), "1");
    assert_eq!(run(&mut reader, "later(X)").unwrap_err().kind(), ErrorKind::Existence);

    let more = ":- op(700, xfx, likes). :- table reach/1. e(2). later(a likes b).";
    writer.load("more.pl", more, &limits).unwrap();
    reader.move_to(&writer.edition());
    assert_eq!(values(&mut reader, "later(X likes _)"), "a");
    assert_eq!(values(&mut reader, "reach(X)"), "1 2");
    assert_eq!(reader.tables(Some(("reach", 1))).count(), 1);
    assert_eq!(values(&mut reader, "seen(X)"), "1");

    run(&mut writer, "abolish_table_pred(seen/1)").unwrap();
    reader.move_to(&writer.edition());
    assert_eq!(values(&mut reader, "seen(X)"), "1 2");
    reader.move_to(&first);
    assert_eq!(values(&mut reader, "seen(X)"), "1");
    assert_eq!(run(&mut reader, "later(_)").unwrap_err().kind(), ErrorKind::Existence);
}

#[test]
fn one_budget_covers_all_workers_and_tables_that_are_asked_again_stay() {
    const BUDGET: u64 = 1 << 20;
    let mut first = loaded(":- table t/1. t(_).");
    first.set_memory_budget(BUDGET as usize);
    let mut second = Database::at(&first.edition());
    let fill = |worker: &mut Database, round: u32| {
        run(worker, &format!("forall(between(1, 500, N), t({round}-N))")).unwrap();
        run(worker, "forall(between(1, 50, N), t(N))").unwrap().tables_evaluated()
    };
    assert_eq!((0..60).map(|round| fill(&mut first, round)).sum::<u64>(), 50);
    assert!(first.statistics().table_bytes > BUDGET / 2);
    for round in 0..60 {
        fill(&mut second, round);
        while first.tidy(&Limits::default()) {}
    }
    let bytes = [first, second].map(|it| it.statistics().table_bytes);
    assert!(bytes[0] + bytes[1] < BUDGET / 8 * 9 && bytes[1] > BUDGET / 4, "{bytes:?}");
}

/// Every fact has terms that no earlier one had, and each reader checks that they fit its revision.
#[test]
fn readers_on_other_threads_keep_their_terms_while_garbage_is_collected() {
    let mut writer = loaded(
        ":- table label/2. :- dynamic item/3.
         label(Slot, N-Text) :- item(Slot, box(N, [Name]), Note), format(atom(Text), '~w ~w', [Name, Note]).
         put(N) :- Slot is N mod 20, retractall(item(Slot, _, _)), atom_concat(name, N, Name),
             number_string(N, Note), assertz(item(Slot, box(N, [Name]), Note)).",
    );
    let (latest, is_done) = (Mutex::new(writer.edition()), AtomicBool::new(false));
    let read = |seed: u64| {
        let (mut worker, mut kept) = (Database::at(&latest.lock().unwrap().clone()), Vec::new());
        worker.evict_at_random(seed);
        while !is_done.load(Ordering::Relaxed) {
            worker.move_to(&latest.lock().unwrap().clone());
            let goal = Query::new("between(0, 19, _Slot), label(_Slot, X)");
            kept.push(worker.query(&goal, &Limits::default()).unwrap());
            if kept.len() % 5 == 0 {
                worker.collect_garbage();
            }
        }
        for answers in kept {
            let last = answers.revision().0 - 1;
            let texts =
                (last.saturating_sub(19).max(1)..=last).map(|n| vec![format!("{n}-'name{n} {n}'")]);
            assert_eq!(
                Vec::from_iter(table(&answers).into_keys()),
                Vec::from_iter(std::collections::BTreeSet::from_iter(texts))
            );
        }
    };
    let atoms = writer.statistics().atoms;
    std::thread::scope(|scope| {
        (0..3).for_each(|seed| _ = scope.spawn(move || read(seed)));
        for number in 1..3000 {
            run(&mut writer, &format!("put({number})")).unwrap();
            *latest.lock().unwrap() = writer.edition();
            std::thread::yield_now();
        }
        is_done.store(true, Ordering::Relaxed);
    });
    for _ in 0..2 {
        while writer.is_collecting() {
            writer.tidy(&Limits::default());
        }
        writer.collect_garbage();
    }
    assert!(writer.statistics().atoms < atoms + 200, "{:?}", writer.statistics());
}
