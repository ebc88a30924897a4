//! A server that has few files to open, on all its ports.

use std::io::Read;
use std::net::TcpStream;
use std::process::{Command, Stdio};

use crate::binary::{run, serve};
use crate::expect;

const FILES: usize = 64;

#[test]
fn silent_connections_lock_nobody_out_whether_the_cap_or_the_system_stops_them() {
    for (cap, warning) in [(None, "are at their limit"), (Some("1000"), "backing off")] {
        let mut command = Command::new("sh");
        let start = format!(r#"ulimit -n {FILES} && exec "$0" "$@""#);
        command.env_clear().args(["-c", &start, env!("CARGO_BIN_EXE_entail")]);
        command.args(["serve", "--in-memory", "--metrics-listen", "127.0.0.1:0"]);
        command.envs(cap.map(|it| ("ENTAIL_MAX_CONNECTIONS", it)));
        let (mut server, url) = serve(command.stdin(Stdio::piped()).stderr(Stdio::piped()), "");
        let metrics = server.start_log.split_once("metrics are at http://").unwrap().1;
        let addresses = [url.trim_start_matches("http://"), metrics.split_once('/').unwrap().0];
        let connect = |number: usize| TcpStream::connect(addresses[number % 2]).unwrap();
        let mut silent = Vec::from_iter((0..2 * FILES).map(connect));

        expect(&run(&["query", "--server", &url, "true"], ""), 0, &[]);
        assert_eq!(silent[0].read(&mut [0]).unwrap_or(0), 0);
        server.child.kill().unwrap();
        let log = server.finish().stderr;
        assert!((1..20).contains(&log.matches(warning).count()), "{log}");
    }
}
