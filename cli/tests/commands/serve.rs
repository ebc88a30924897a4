//! `entail serve`: starting, refusing to start, and stopping.

use std::net::TcpListener;

use crate::binary::{Process, entail, run, serve};
use crate::expect;

#[cfg(unix)]
#[test]
fn a_signal_stops_the_server_cleanly() {
    for (signal, flags) in [("INT", &["--in-memory"][..]), ("TERM", &[])] {
        let folder = tempfile::tempdir().unwrap();
        let (server, _) = serve(entail(&["serve"]).args(flags).current_dir(&folder), "");
        let kill = format!("kill -{signal} {}", server.child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let outcome = server.finish();
        expect(&outcome, 0, &[&format!("shutting down on SIG{signal}")]);
        assert_eq!(folder.path().join("entail-data").exists(), flags.is_empty());
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn a_server_that_cannot_start_says_why_and_never_listens() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    let cases: [(&[&str], _); 4] = [
        (&["--listen", "127.0.0.1:0", "-"], "<stdin>:1:5"),
        (&["--listen", "127.0.0.1:0", "--config", "absent.toml"], "absent.toml"),
        (&["--listen", &taken], "cannot listen on"),
        (&["--listen", "127.0.0.1"], "cannot listen on 127.0.0.1"),
    ];
    for (flags, cause) in cases {
        let outcome = run(&[&["serve", "--in-memory"], flags].concat(), "p(a b).");
        expect(&outcome, 1, &[cause]);
        assert!(!outcome.stderr.contains("listening"));
    }
}

#[test]
fn settings_come_from_the_file_the_environment_and_the_flags() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("entail.toml");
    std::fs::write(&file, "listen = 'overridden'\nmax_source_bytes = 5\n").unwrap();
    let start = || {
        let mut command = entail(&["serve", "--in-memory"]);
        command.env("ENTAIL_CONFIG", &file);
        command
    };
    let (_server, url) = serve(&mut start(), "");
    expect(&run(&["run", "--server", &url, "-"], "a_long_fact."), 1, &["5 bytes"]);
    let (_server, url) = serve(start().env("ENTAIL_MAX_SOURCE_BYTES", "7"), "");
    expect(&run(&["run", "--server", &url, "-"], "a_long_fact."), 1, &["7 bytes"]);

    let misspelt = Process::start(start().env("ENTAIL_MAX_CURSOR", "1"), "").finish();
    expect(&misspelt, 1, &["ENTAIL_MAX_CURSOR:", "`max_cursors`"]);
}
