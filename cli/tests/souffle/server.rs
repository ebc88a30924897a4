//! A program on a server: loading, importing, exporting and asking.

use crate::{Folder, binary, empty_server, has, sorted};

const GRAPH: &str = "\
.comp Graph {
    .decl Edge(from: symbol, to: symbol) .input Edge
    .decl Path(from: symbol, to: symbol) .output Path
    Edge(\"root\", \"1\").
    Path(x, y) :- Edge(x, y).
#include \"step.dl\"
}
.init calls = Graph";

fn graph() -> Folder {
    Folder::with(&[
        ("graph.dl", GRAPH),
        ("step.dl", "\nPath(x, z) :- Path(x, y), Edge(y, z)."),
        ("in/calls.Edge.facts", "1\t2\n2\t3\n"),
    ])
}

fn reached(folder: &Folder, url: &str) -> Vec<String> {
    let answers = folder.run(&["query", "'calls.Path'(root, X)", "--server", url]);
    sorted(answers.lines().filter_map(|it| it.strip_prefix("X = ")))
}

#[test]
fn a_load_reads_inputs_only_when_it_is_told_to_and_then_replaces_them() {
    let (folder, (_server, url)) = (graph(), empty_server());
    let load = ["load", "graph.dl", "--server", &url, "-F", "in"];
    folder.run(&load[..4]);
    assert_eq!(reached(&folder, &url), ["'1'"]);
    folder.run(&load);
    assert_eq!(reached(&folder, &url), ["'1'", "'2'", "'3'"]);
    folder.write("in/calls.Edge.facts", "1\t4\n2\t3\n");
    has(&folder.run(&load), &["asserted   1\n", "retracted  1\n"]);
    assert_eq!(reached(&folder, &url), ["'1'", "'4'"]);

    // Neither the new rules nor any facts are taken from a load that has a bad file.
    folder.write("step.dl", "");
    folder.write("in/calls.Edge.facts", "1\t5\nbroken\n");
    folder.fails(&load, &["calls.Edge.facts:2"]);
    assert_eq!(reached(&folder, &url), ["'1'", "'4'"]);
}

#[test]
fn proofs_plans_and_profiles_name_the_lines_of_the_program() {
    let (folder, goal) = (graph(), "'calls.Path'(root, '3')");
    let serve = ["serve", "--in-memory", "graph.dl", "-F", "in"];
    let (_server, url) = binary::serve(binary::entail(&serve).current_dir(folder.path()), "");
    for command in [&["explain"][..], &["plan"], &["plan", "--profile"]] {
        let shown = folder.run(&[command, &[goal, "--server", &url]].concat());
        has(&shown, &["graph.dl:5", "step.dl:2"]);
    }
}

#[test]
fn imports_follow_the_declared_types() {
    let program = ".type Place = [file: symbol, line: unsigned]
        .decl Use(name: symbol, at: Place, weight: float, n: number)";
    let folder = Folder::with(&[
        ("p.dl", program),
        ("Use.facts", "007\t[a.c, 4294967295]\t2\t-1\n"),
        ("wide/Use.facts", "x\tnil\t0.1\t2147483648\n"),
        ("bad/Use.facts", "x\t[a.c]\t0.1\t1\n"),
    ]);
    let (_server, url) = empty_server();
    folder.run(&["load", "p.dl", "--server", &url]);
    folder.run(&["import", "Use.facts", "--server", &url]);
    folder.fails(&["import", "wide/Use.facts", "--server", &url], &["row 1", "n needs"]);
    folder.fails(&["import", "bad/Use.facts", "--server", &url], &["row 1", "at needs"]);
    assert_eq!(
        folder.run(&["query", "'Use'(A, B, C, D)", "--server", &url]),
        "A = '007', B = ['a.c',4294967295], C = 2.0, D = -1\n% 1 answer\n"
    );
    folder.fails(&["run", "--server", &url, "-q", "assertz('Use'(1, [], 1.0, 1))"], &["name"]);
    folder.run(&["export", "Use", "again.facts", "--server", &url]);
    assert_eq!(folder.read("again.facts"), "007\t[a.c, 4294967295]\t2.0\t-1\n");

    folder.write("p.dl", program.replace("name: symbol", "name: number"));
    folder.fails(&["load", "p.dl", "--server", &url], &["p.dl:2", "older facts"]);
}

#[test]
fn a_relation_may_have_the_name_of_any_builtin() {
    let manual = include_str!("../../../docs/builtins.md");
    let is_name = |it: &&str| it.starts_with(|it: char| it.is_ascii_lowercase());
    let quoted = manual.split('`').skip(1).step_by(2);
    let words = quoted.flat_map(|it| it.split(|it: char| !it.is_ascii_alphanumeric() && it != '_'));
    let keywords = ["as", "count", "false", "match", "max", "mean", "min", "ord", "sum", "true"];
    let mut names = sorted(words.filter(is_name).filter(|it| !keywords.contains(it)));
    names.dedup();
    assert!(names.len() > 300);
    for arity in 0..=4 {
        let list = |item: fn(usize) -> String| Vec::from_iter((0..arity).map(item)).join(", ");
        let (columns, row) = (list(|at| format!("c{at}: number")), list(|at| format!("x{at}")));
        let mut program = format!(".decl All, Given({columns}) .printsize All\n");
        program += &format!("Given({}).\n", list(|at| at.to_string()));
        let mut last = "Given";
        for name in &names {
            program += &format!(".decl {name}({columns}) {name}({row}) :- {last}({row}).\n");
            last = name;
        }
        // The translation of an aggregate, a range and a functor calls the library, whose names are now taken.
        program +=
            &format!("All({row}) :- {last}({row}), 2 = sum strlen(cat(\"a\", to_string(y))) :");
        program += " { y = range(0, 1) }.";
        let folder = Folder::with(&[("p.dl", &program)]);
        assert_eq!(folder.run(&["run", "-w", "p.dl"]), "All\t1\n", "arity {arity}");
    }
}

#[test]
fn a_reserved_name_is_reported_with_the_one_to_use() {
    let folder = Folder::with(&[("p.dl", ".decl var(x: symbol) var(\"a\").")]);
    let outcome = folder.attempt(&["run", "p.dl", "-q", "'var#'(X)"]);
    has(&outcome.stderr, &["warning[reserved_name]", "'var#'", "p.dl:1:7"]);
    has(&outcome.stdout, &["X = a"]);
}
