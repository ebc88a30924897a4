//! The shell on a pseudo-terminal, read as a person sees its screen.

use std::fs;
use std::io::{Read, Write};
use std::process::Child;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use pty_process::blocking::{Command, Pty};
use tempfile::TempDir;

use crate::binary::run;
use crate::{ENDLESS, expect, server_with};

const PATIENCE: Duration = Duration::from_secs(120);
const GAME: &str = ":- table win/1.\nwin(X) :- move(X, Y), tnot(win(Y)).\n\
    move(a, b). move(b, a). move(北京, d).";

struct Terminal {
    child: Child,
    pty: Arc<Pty>,
    output: mpsc::Receiver<Vec<u8>>,
    screen: vt100::Parser,
}

impl Terminal {
    fn start(home: &TempDir, arguments: &[&str]) -> Terminal {
        let (pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(30, 100)).unwrap();
        let command = Command::new(env!("CARGO_BIN_EXE_entail")).args(arguments).env_clear();
        let command = command.env("HOME", home.path()).env("TERM", "xterm").current_dir(home);
        let (child, pty) = (command.spawn(pts).unwrap(), Arc::new(pty));
        let ((sender, output), reader) = (mpsc::channel(), Arc::clone(&pty));
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = (&*reader).read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        Terminal { child, pty, output, screen: vt100::Parser::new(30, 100, 0) }
    }

    fn shell(home: &TempDir, arguments: &[&str]) -> Terminal {
        let mut terminal = Terminal::start(home, &[&["shell"], arguments].concat());
        terminal.until(is_at_prompt);
        terminal
    }

    fn press(&mut self, keys: &str) {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn until(&mut self, is_ready: impl Fn(&str) -> bool) -> String {
        loop {
            let rows = self.screen.screen().rows(0, 100).map(|row| row.trim_end().to_owned());
            let text = Vec::from_iter(rows).join("\n").trim_end().to_owned();
            if is_ready(&text) {
                return text;
            }
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.screen.process(&bytes),
                Err(why) => panic!("{why}, with this on the screen:\n{text}"),
            }
        }
    }

    /// Clears the screen, types, and waits for this text and then the prompt.
    #[track_caller]
    fn ask(&mut self, keys: &str, expected: &str) -> String {
        self.press("\x0c");
        self.until(|text| text == "?-");
        self.press(&format!("{keys}\r"));
        self.until(|text| text.contains(expected) && is_at_prompt(text))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn is_at_prompt(text: &str) -> bool {
    text.ends_with("\n?-")
}

fn home_with_game() -> TempDir {
    let home = TempDir::new().unwrap();
    fs::write(home.path().join("game.pl"), GAME).unwrap();
    home
}

#[test]
fn answers_are_aligned_timed_and_marked() {
    let mut shell = Terminal::shell(&home_with_game(), &["game.pl"]);
    let screen = shell.ask("win(X), move(X, Next)", "3 answers · ");
    assert!(screen.contains("X     Next\n────  ────\n北京  d\n"), "{screen}");
    assert!(screen.contains("\na     b     undefined\n") && screen.contains(" ms"), "{screen}");
    shell.ask(":tables win", "win(a)");
    shell.ask(":add move(d, e)", "added 1 clause");
    shell.ask(":tables", "invalid");
    shell.ask(":remove move(d, _).", "removed 1 clause");
    shell.ask(":list", "move/2         3");
    shell.ask(":list move/2", "move(b,a).");
    shell.ask("wim(X)", "unknown procedure wim/1; did you mean win/1?");
    shell.ask("move(X)", "did you mean move/2?");
    shell.ask("likes(ann, tea).", "`:add` makes it a fact");
}

#[test]
fn completion_history_and_several_lines() {
    let home = home_with_game();
    let mut shell = Terminal::shell(&home, &[]);
    shell.ask(":lo\tga\t", "game.pl: 4 clauses");
    shell.ask("stuck(X) :-\r  mo\t_, X),\r  \\+ move(X, _).", "added 1 clause");
    shell.ask("stu\tWhere)", "Where\n─────\nd\n");
    shell.press("\x04");
    assert!(shell.child.wait().unwrap().success());

    let mut later = Terminal::shell(&home, &[]);
    later.press("\x1b[A");
    later.until(|text| text.ends_with("?- stuck(Where)"));
}

#[test]
fn columns_are_completed_and_listed_and_iris_are_shortened() {
    let home = TempDir::new().unwrap();
    let program = ":- rdf_prefix(ex, 'http://e/'). :- relation(pet(name: atom, 'Nick Name': atom, age: integer)).
        pet(ex:rex, r, 3).";
    fs::write(home.path().join("pets.pl"), program).unwrap();
    let mut shell = Terminal::shell(&home, &["pets.pl"]);
    // The second `n` has one completion, since `name` is taken.
    let screen = shell.ask("pet{na\tN, n\tr, \t3}", "ex:rex");
    assert!(screen.contains("pet{name: N, 'Nick Name': r, age: 3}"), "{screen}");
    shell.ask(":list pet", "% pet(name: atom, 'Nick Name': atom, age: integer)");
    shell.ask(":watch pet{name: N}", "+ N = ex:rex");
    shell.ask(":watch pet{age: old}", "type_mismatch");
}

#[test]
fn a_mended_file_is_reloaded_in_place_of_the_old() {
    let home = TempDir::new().unwrap();
    let write = |name: &str, text: &str| fs::write(home.path().join(name), text).unwrap();
    write("p.pl", "p(1");
    write("size.csv", "name,size\na,1\n");
    let mut shell = Terminal::shell(&home, &["p.pl"]);
    for text in ["p(1).", "p(2)."] {
        write("p.pl", text);
        shell.ask(":reload", "p.pl: 1 clause");
    }
    shell.ask(":import size.csv --types size=float", "added 1 fact");
    shell.ask(":export out.csv p(X), size(_, Y)", "wrote 1 row");
    assert_eq!(fs::read_to_string(home.path().join("out.csv")).unwrap(), "X,Y\n2,1.0\n");
}

#[test]
fn pages_are_of_one_revision_and_ctrl_c_stops_only_the_goal() {
    let (_server, url) = server_with(":- forall(between(1, 40, N), assertz(n(N))).");
    let mut shell = Terminal::shell(&TempDir::new().unwrap(), &["--server", &url]);
    shell.ask("n(N)", "1–25 of 40");
    expect(&run(&["run", "--server", &url, "-q", "retractall(n(_))"], ""), 0, &[]);
    shell.ask("", "39\n40\n26–40 of 40");

    shell.press(&format!("assertz(n(0)), {ENDLESS}\r"));
    while !run(&["queries", "--server", &url], "").stdout.contains("between") {}
    shell.press("\x03");
    shell.until(|text| text.contains("stopped by Ctrl-C") && is_at_prompt(text));
    shell.ask("n(N)", "false");
}

#[test]
fn a_watch_prints_above_the_line_that_is_being_typed() {
    let (_server, url) = server_with(GAME);
    let mut shell = Terminal::shell(&TempDir::new().unwrap(), &["--server", &url]);
    shell.ask(":explain win(a)", "loops back");
    shell.ask(":plan win(a)", "loop through negation");
    shell.ask(":profile win(a)", "Profile: 1 answer");
    shell.ask(":watch win(X)", "+ X = a (undefined)");
    shell.press("move(");
    shell.until(|text| text.ends_with("?- move("));
    expect(&run(&["run", "--server", &url, "-q", "assertz(move(d, e))"], ""), 0, &[]);
    shell.until(|text| text.ends_with("- X = 北京\n+ X = d\n?- move("));
    shell.press("\x15");
    shell.ask(":unwatch", "stopped 1 watch");
}

#[test]
fn an_import_shows_progress_on_a_terminal() {
    let home = TempDir::new().unwrap();
    let rows: String = (0..100_000).map(|n| format!("{n},{n}\n")).collect();
    fs::write(home.path().join("p.csv"), rows).unwrap();
    let mut terminal = Terminal::start(&home, &["run", "--facts", "p.csv"]);
    let mut written = Vec::new();
    while let Ok(bytes) = terminal.output.recv_timeout(PATIENCE) {
        written.extend(bytes);
    }
    assert!(String::from_utf8_lossy(&written).contains("checking p.csv"));
    terminal.screen.process(&written);
    terminal.until(|text| text.starts_with("p.csv: csv") && text.ends_with("100000 rows"));
}

#[test]
fn piped_input_needs_no_terminal() {
    let outcome = run(&["shell"], ":add p(1). p(2).\nq(X) :-\n  p(X).\n% note\nnone\nq(X)\n");
    expect(&outcome, 1, &["unknown procedure none/0"]);
    assert!(outcome.stdout.contains("X\n─\n1\n2\n2 answers"), "{}", outcome.stdout);
}

#[test]
fn a_name_without_quotes_removes_nothing() {
    let input = ":- op(700, xfx, likes).\n:add 'Cleo' likes a. 'Ben' likes b. top(X) :- X likes _.\n\
        :remove Cleo likes _\n:remove _ likes _. % all.\n:remove top(_) :- _\n";
    let outcome = run(&["shell"], input);
    expect(&outcome, 1, &["nothing was removed", "write 'Cleo' if it is a name, or _ if"]);
    assert!(
        outcome.stdout.ends_with("removed 2 clauses\nremoved 1 clause\n"),
        "{}",
        outcome.stdout
    );
    expect(&run(&["shell"], ":remove atom(_)\n"), 1, &["]: cannot modify"]);
    expect(&run(&["shell"], ":export p(A, B) out.csv\n"), 1, &["usage: :export FILE GOAL"]);
}

#[test]
fn completions_know_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = run(&["completions", shell], "").stdout;
        assert!(script.contains("import") && script.contains("no-header"), "{shell}");
    }
}

#[test]
fn the_datalog_directive_holds_for_the_rest_of_a_session() {
    let typed =
        ":add q(1). q(2). r(1).\n:- datalog.\np(X) :- \\+ r(X), q(X).\np(X), X == 2\n:list p\n";
    let printed = run(&["shell"], typed).stdout;
    assert!(printed.contains("1 answer") && printed.contains(":- datalog.\np(A)"), "{printed}");
    let replies = run(&["shell"], ":- datalog.\n:- dynamic q/1.\n:- fail.\n").stdout;
    assert!(replies.ends_with("are datalog rules\ndone\nno clause was added\n"), "{replies}");
}
