//! Snapshots, backups, restores and dumps, within the system's limits on memory and on the size of files.

use std::fs;
use std::process::{Command, Stdio};

use crate::binary::{Process, entail, run, serve};
use crate::expect;

/// The command under a limit of the shell's `ulimit`.
fn limited(limit: &str, arguments: &[&str]) -> Command {
    let (inner, mut shell) = (entail(arguments), Command::new("sh"));
    shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\"")]);
    shell.arg(inner.get_program()).args(inner.get_args());
    inner.get_envs().for_each(|(name, _)| _ = shell.env_remove(name));
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    shell
}

/// A goal that adds about so many megabytes of facts.
fn filling(name: &str, megabytes: usize) -> String {
    let atom = format!("format(atom(_A), '{name}~d~*c', [_I, 100000, 0'a])");
    format!("?- forall(between(1, {}, _I), ({atom}, assertz(f(_A)))).", 10 * megabytes)
}

fn count(url: &str) -> String {
    run(&["query", "--server", url, "aggregate_all(count, f(_), N)"], "").stdout
}

/// From what Linux tells of a process, in KiB.
fn memory(process: &Process, field: &str) -> usize {
    let status = fs::read_to_string(format!("/proc/{}/status", process.child.id())).unwrap();
    status.split_once(field).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn no_copy_of_the_facts_is_made_to_store_send_or_open_them() {
    let folder = tempfile::tempdir().unwrap();
    let [data, backup] = ["data", "backup"].map(|it| folder.path().join(it).display().to_string());
    let (first, url) = serve(&mut entail(&["serve", "--in-memory"]), "");
    expect(&run(&["run", "--server", &url, "-"], filling("a", 100)), 0, &[]);
    fs::write(format!("/proc/{}/clear_refs", first.child.id()), "5").unwrap();
    let most = memory(&first, "VmRSS:") + 50_000;
    expect(&run(&["backup", "--server", &url, &backup], ""), 0, &[]);
    assert!(run(&["dump", "--server", &url], "").stdout.len() > 100_000_000);
    assert!(memory(&first, "VmHWM:") < most);

    let (second, url) = serve(&mut entail(&["serve", "--data", &data]), "");
    expect(&run(&["restore", "--server", &url, &backup], ""), 0, &[]);
    assert!(memory(&second, "VmHWM:") < most);
    drop(second);
    let (third, url) = serve(&mut entail(&["serve", "--data", &data]), "");
    assert!(count(&url).contains("N = 1000\n"));
    assert!(memory(&third, "VmHWM:") < most);
}

#[test]
fn a_backup_or_a_folder_that_does_not_fit_in_memory_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let [data, backup] = ["data", "backup"].map(|it| folder.path().join(it).display().to_string());
    let (large, url) = serve(&mut entail(&["serve", "--data", &data]), "");
    expect(&run(&["run", "--server", &url, "-"], filling("a", 100)), 0, &[]);
    expect(&run(&["backup", "--server", &url, &backup], ""), 0, &[]);
    drop(large);

    let mut small = entail(&["serve", "--in-memory", "-"]);
    let (_small, url) = serve(small.env("ENTAIL_MEMORY_LIMIT", "100MiB"), "f(1).");
    let restored = run(&["restore", "--server", &url, "--replace", &backup], "");
    expect(&restored, 1, &["resource_error", "does not fit", "100 MiB"]);
    assert!(count(&url).contains("N = 1\n"));

    let mut small = entail(&["serve", "--data", &data, "--listen", "127.0.0.1:0"]);
    let opened = Process::start(small.env("ENTAIL_MEMORY_LIMIT", "100MiB"), "").finish();
    expect(&opened, 1, &["does not fit", &data]);
}

#[test]
fn a_limit_on_the_size_of_files_fails_the_write_and_not_the_process() {
    let folder = tempfile::tempdir().unwrap();
    let [data, backup] = ["data", "backup"].map(|it| folder.path().join(it).display().to_string());
    // Shells count in blocks of 512 or 1024 bytes.
    let (server, url) = serve(&mut limited("-f 8192", &["serve", "--data", &data]), "");
    expect(&run(&["run", "--server", &url, "-"], filling("a", 1)), 0, &[]);
    let refused = run(&["run", "--server", &url, "-"], filling("b", 10));
    expect(&refused, 1, &["storage_error", "the limit on the size of files"]);
    assert!(count(&url).contains("N = 10\n"));

    let saved = Process::start(&mut limited("-f 100", &["backup", "--server", &url, &backup]), "");
    expect(&saved.finish(), 1, &["cannot write", "too large"]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

    drop(server);
    let (_server, url) = serve(&mut entail(&["serve", "--data", &data]), "");
    assert!(count(&url).contains("N = 10\n"));
}

#[test]
fn a_backup_that_cannot_be_read_is_not_called_damaged() {
    let (folder, (_server, url)) = (tempfile::tempdir().unwrap(), crate::server_with(""));
    let restored = run(&["restore", "--server", &url, &folder.path().to_string_lossy()], "");
    expect(&restored, 1, &["cannot read", "directory"]);
}
