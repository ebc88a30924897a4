//! No single step outlasts the deadline or outgrows the budget, however large its input.
//!
//! Memory is counted by the allocator. Time has only a generous guard, and the inputs are such that a step
//! which never looked at the deadline would take minutes or years.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use entail_engine::{Database, Error, ErrorKind, Limits, Query, Script};
use regex::Regex;

const BUDGET: usize = 1 << 20;
/// A step may always take 4 MiB, and a vector of that size holds three times as much while it moves.
const MAX_PEAK: u64 = 20 << 20;
const HANG: Duration = Duration::from_secs(10);

/// A unit test holds this to the engine's tables of builtins and functions.
const REFERENCE: &str = include_str!("../../docs/builtins.md");

/// `large(Kind, Term)`. These are facts, so a goal has them at no cost to its budget.
const LARGE: &str = r#"
    doubled(0, _, Leaf, Leaf) :- !.
    doubled(N, Name, Leaf, Term) :-
        M is N - 1, doubled(M, Name, Leaf, Half), Term =.. [Name, Half, Half].
    copies(Items, List) :- findall(Item, (between(1, 20000, _), member(Item, Items)), List).
    text(End, Text) :- format(atom(Text), '~*c~w', [24000000, 0'a, End]).
    made(text, Text) :- text(b, Text).
    % The largest would take minutes in a debug build.
    made(integer, N) :- N is 1 << 100000 - 1.
    made(count, 16000000).
    made(list, List) :- numlist(1, 1000000, List).
    made(wide, Term) :- large(list, List), Term =.. [f|List].
    made(texts, List) :- text(b, B), text(c, C), copies([C, B], List).
    made(integers, List) :- large(integer, N), M is N - 1, copies([N, M], List).
    made(sum, Term) :- doubled(60, +, 1, Term).
    made(goal, Term) :- doubled(60, ',', true, Term).
    made(open, Term) :- doubled(60, f, _, Term).
    :- dynamic large/2, large_open/1.
    :- forall((made(Kind, Term), ground(Term)), assertz(large(Kind, Term))).
    argument(open, Term) :- !, made(open, Term).
    argument(Kind, Term) :- large(Kind, Term).
"#;
const KINDS: [&str; 10] =
    ["text", "integer", "count", "list", "wide", "texts", "integers", "sum", "goal", "open"];

fn database(program: &str) -> Database {
    let mut database = Database::new();
    database.load("test.pl", program, &Limits::default()).unwrap();
    database
}

/// Runs a request under a short deadline, and returns its outcome and the most memory that it held.
fn measured<T>(
    what: &str,
    request: impl FnOnce(&Limits) -> Result<T, Error>,
) -> (Option<Error>, u64) {
    let (start, mut error) = (Instant::now(), None);
    let limits = Limits::default().deadline(start + Duration::from_millis(3));
    let peak = allocation_counter::measure(|| error = request(&limits).err()).bytes_max;
    assert!(start.elapsed() < HANG, "{what} took {:?}", start.elapsed());
    assert!(error.as_ref().is_none_or(|it| it.message().len() < 10_000), "{what}");
    (error, peak)
}

/// The names and arities in the first column of some tables of the reference.
fn listed(section: &str) -> BTreeSet<(String, usize)> {
    let code = Regex::new("`([^`]+)`").unwrap();
    let indicator = Regex::new(r"^(.+)/(\d)(?:-(\d))?$").unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());
    let (mut entries, reader) = (BTreeSet::new(), Database::new());
    for found in cells.flat_map(|cell| code.captures_iter(cell)) {
        if let Some(parts) = indicator.captures(&found[1]) {
            let [low, high] = [2, 3].map(|at| parts.get(at).map(|it| it.as_str().parse().unwrap()));
            let arities = low.unwrap()..=high.or(low).unwrap();
            entries.extend(arities.map(|arity| (parts[1].to_owned(), arity)));
        } else if let entail_engine::TermKind::Compound(name, arguments) =
            reader.parse(&found[1], &[]).unwrap().kind()
        {
            entries.insert((name.to_owned(), arguments.len()));
        }
    }
    entries
}

/// Calls with `L` in each place, and in the other places `L` too, or each of these.
fn calls(name: &str, arity: usize, others: &[&str]) -> BTreeSet<String> {
    let name = entail_engine::Term::atom(name);
    let call = |place, other| {
        let arguments = Vec::from_iter((0..arity).map(|at| if at == place { "L" } else { other }));
        format!("{name}({})", arguments.join(", "))
    };
    let others = || others.iter().copied().chain(["L"]);
    (0..arity).flat_map(|place| others().map(move |other| call(place, other))).collect()
}

fn try_on_every_kind(calls: impl Iterator<Item = String>) {
    let mut database = database(LARGE);
    database.set_memory_budget(BUDGET);
    let mut too_large = Vec::new();
    for call in calls {
        for kind in KINDS {
            // It tries every solution, and then undoes its updates.
            let goal = format!("argument({kind}, L), {call}, fail ; throw(done)");
            let query = Query::new(&goal).writable(true);
            let (error, peak) = measured(&goal, |limits| database.query(&query, limits));
            assert!(error.is_some_and(|it| !it.message().starts_with("goal:")), "{goal}");
            too_large.extend((peak > MAX_PEAK).then(|| format!("{} MiB: {goal}", peak >> 20)));
        }
    }
    assert!(too_large.is_empty(), "{}", too_large.join("\n"));
}

#[test]
fn every_builtin_keeps_to_the_limits() {
    let builtins = listed(REFERENCE.split_once("## Directives of the loader").unwrap().0);
    assert!(builtins.len() > 300, "{}", builtins.len());
    try_on_every_kind(builtins.iter().flat_map(|(name, arity)| calls(name, *arity, &["_", "a"])));
}

#[test]
fn every_function_and_the_calls_that_need_fitting_arguments_keep_to_the_limits() {
    let functions = listed(REFERENCE.split_once("## Arithmetic functions").unwrap().1);
    assert!(functions.len() > 50, "{}", functions.len());
    let expressions = functions.iter().flat_map(|(name, arity)| calls(name, *arity, &["3"]));
    let fitting = [
        "functor(_, f, L)",
        "numlist(1, L, _)",
        "sort(0, @>=, L, _)",
        "op(700, xfx, L)",
        "split_string(L, \"a\", \"\", _)",
        "split_string(L, \"\", \"a\", _)",
        "atomic_list_concat(L, '', _)",
        "normalize_space(atom(_), L)",
        "format(atom(_), '~w~a~q', [L, L, L])",
        "format(atom(_), '~*c~*c', [L, 0'é, L, 0'é])",
        "format(atom(_), '~`ét~*|', [L])",
        "format(atom(_), '~e', [L])",
        "with_output_to(codes(_), write(L))",
        "write_term(L, [quoted(true)])",
        "re_match('(?:[ab]{1,50}){1,100}c', L)",
        "re_matchsub('((?:[ab]{1,50}){1,100})+', L, _)",
        "re_split(a, L, _)",
        "re_replace(a/g, L, L, _)",
        "re_foldl([_, N, N]>>true, '(a)', L, 0, _, [])",
        "findall(L, between(1, inf, _), _)",
        "catch(atom_length(f(L, L), _), Ball, throw(f(Ball, L)))",
        "assertz((p(X) :- q(X, L)))",
        "made(open, M), L = M, L == M, msort([L, M], _)",
    ];
    try_on_every_kind(expressions.map(|it| format!("_ is {it}")).chain(fitting.map(String::from)));
}

#[test]
fn a_text_is_not_read_into_more_than_the_budget() {
    let mut database = database(
        "text(Start, Piece, End, Text) :-
             findall(Piece, between(1, 1000, _), Few), atomic_list_concat(Few, Part),
             findall(Part, between(1, 3000, _), Many), atomic_list_concat([Start|Many], Body),
             atom_concat(Body, End, Text).
         :- forall(member(S/P/E, [''/'['/'', '['/'_,'/'a]', ''/'- '/a, a/'+a'/'', '`'/a/'`']),
                   (text(S, P, E, Text), assertz(text(P, Text)))).",
    );
    database.set_memory_budget(BUDGET);
    for piece in ["'['", "'_,'", "'- '", "'+a'", "a"] {
        let query = Query::new(format!("text({piece}, _Text), term_to_atom(_, _Text)"));
        let (error, peak) = measured(piece, |_| database.query(&query, &Limits::default()));
        assert!(
            error.unwrap().message().contains("in term_to_atom/2: a term or a text would pass"),
            "{piece}"
        );
        assert!(peak < MAX_PEAK, "{piece}: {peak}");
    }
    let query = Query::new("[".repeat(8 << 20));
    let (error, peak) = measured("a goal", |_| database.query(&query, &Limits::default()));
    assert_eq!((error.unwrap().kind(), peak < MAX_PEAK), (ErrorKind::Resource, true));
}

#[test]
fn a_refused_builtin_can_be_caught_and_leaves_its_variables_free() {
    let mut database = database(":- numlist(1, 1000000, List), assertz(numbers(List)).");
    database.set_memory_budget(32 << 20);
    let goal = "numbers(_N), append(_N, _, _L), !, \
                catch(copy_term(f(X, _L), _), error(resource_error(Of), _), true), X = free";
    let answers = database.query(&Query::new(goal), &Limits::default()).unwrap();
    let values = answers.iter().next().unwrap().unwrap().values;
    assert_eq!(Vec::from_iter(values.iter().map(ToString::to_string)), ["free", "memory"]);
}

#[test]
fn a_goal_that_is_stopped_inside_a_step_leaves_sound_tables() {
    let mut database = database(
        ":- table p/2, q/1. :- dynamic size/1. size(3000000).
         p(1, small).
         p(2, T) :- q(_), size(N), functor(T, f, N).
         q(X) :- p(X, _).",
    );
    database.set_memory_budget(64 << 20);
    let error = database.query(&Query::new("q(X)"), &Limits::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Resource, "{error}");
    let smaller = Query::new("retract(size(_)), assertz(size(2)), q(X)").writable(true);
    assert_eq!(database.query(&smaller, &Limits::default()).unwrap().len(), 2);
}

/// The deadline has passed, and the text has too few clauses for a check between two to notice.
#[test]
fn one_giant_clause_comment_or_name_is_not_read_past_the_deadline() {
    let past = Limits::default().deadline(Instant::now() - Duration::from_secs(1));
    let texts = [("p([", "a,", "a])."), ("/*", "**", "*/"), ("%", "ab", ""), ("p('", "ab", "').")];
    let more = [("p(", "ab", ")."), ("", "  ", "p."), ("p(0.", "11", ").")];
    for (start, piece, end) in texts.into_iter().chain(more) {
        let (text, mut database) = ([start, &piece.repeat(2 << 20), end].concat(), Database::new());
        let errors = [
            database.load("giant.pl", &text, &past).err(),
            database.load_source("giant", ("giant.pl", &text), &[], &past).err(),
            database.step(&mut Script::new("giant.pl", &text), &past).and_then(Result::err),
            database.query(&Query::new(&text).limit(0), &past).err(),
        ];
        assert_eq!(
            errors.map(|it| it.map(|it| it.kind())),
            [Some(ErrorKind::Timeout); 4],
            "{start}"
        );
    }
}

#[test]
fn unloading_a_source_keeps_to_the_deadline_and_is_undone() {
    let (mut database, limits) = (Database::new(), Limits::default());
    let text = String::from_iter((0..20_000).map(|number| format!("f({number}).\n")));
    database.load_source("facts", ("facts.pl", &text), &[], &limits).unwrap();
    let past = Limits::default().deadline(Instant::now() - Duration::from_secs(1));
    assert_eq!(database.unload_source("facts", &past).unwrap_err().kind(), ErrorKind::Timeout);
    assert_eq!(database.query(&Query::new("f(X)"), &limits).unwrap().len(), 20_000);
    assert_eq!(database.unload_source("facts", &limits).unwrap().retracted, 20_000);
}

#[test]
fn taking_back_many_declarations_keeps_to_the_deadline() {
    let mut database = Database::new();
    let text = String::from_iter((0..1000).map(|number| format!(":- op(700, xfx, p{number}).\n")));
    database.load_source("ops", ("ops.pl", &text), &[], &Limits::default()).unwrap();
    let past = Limits::default().deadline(Instant::now() - Duration::from_secs(1));
    assert_eq!(database.unload_source("ops", &past).unwrap_err().kind(), ErrorKind::Timeout);
    assert!(database.parse("a p0 b, a p999 b", &[]).is_ok());
}

/// Copying a table for each declaration shows in the bytes that are allocated.
#[test]
fn many_declarations_take_linear_work() {
    let directives = [
        "op(700, xfx, p#)",
        "table p#/1",
        "dynamic p#/1",
        "set_prolog_flag(answer_abstract, #)",
        "table p#/1. p#(X) :- p0(X)",
    ];
    for directive in directives {
        let [few, many] = [500, 4000].map(|count| {
            let line =
                |number: usize| format!(":- {}.\n", directive.replace('#', &number.to_string()));
            let (text, mut database) = (String::from_iter((0..count).map(line)), Database::new());
            let load_twice = || {
                for _ in 0..2 {
                    database.load_source("s", ("s.pl", &text), &[], &Limits::default()).unwrap();
                }
            };
            allocation_counter::measure(load_twice).bytes_total
        });
        assert!(many < 16 * few, "{directive}: {few} bytes, then {many}");
    }
}

#[test]
fn the_case_of_a_long_text_does_not_depend_on_where_it_is_cut() {
    let goal = "format(atom(_A), '~*c', [100000, 0'Σ]), downcase_atom(_A, _B), \
                format(atom(_B), '~*cς', [99999, 0'σ])";
    assert_eq!(Database::new().query(&Query::new(goal), &Limits::default()).unwrap().len(), 1);
}
