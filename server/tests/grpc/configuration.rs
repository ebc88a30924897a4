//! Where settings come from, and how wrong ones are refused.

use std::time::Duration;

use entail_server::Config;

fn load(
    file: &str,
    environment: &[(&str, &str)],
    flags: &[(&str, &str)],
) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("entail.toml");
    std::fs::write(&path, file).unwrap();
    let owned = |pairs: &[(&str, &str)]| -> Vec<_> {
        pairs.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect()
    };
    Config::load(Some(&path), owned(environment), owned(flags)).map_err(|error| error.to_string())
}

#[test]
fn flags_beat_the_environment_which_beats_the_file() {
    let file = "max_cursors = 1\nqueue_length = 1\ncursor_idle_seconds = 1.5\n";
    let environment = [
        ("ENTAIL_MAX_CURSORS", "2"),
        ("ENTAIL_QUEUE_LENGTH", "2"),
        ("ENTAIL_LOG", "debug"),
        ("HOME", "/"),
    ];
    let config = load(file, &environment, &[("max_cursors", "3")]).unwrap();
    assert_eq!((config.max_cursors, config.queue_length), (3, 2));
    assert_eq!(config.cursor_idle, Duration::from_millis(1500));
    assert!(config.listen.starts_with("127.0.0.1:"));
}

#[test]
fn sizes_take_units() {
    let config = load("max_cursor_bytes = 1000", &[("ENTAIL_MAX_SOURCE_BYTES", "1.5 GiB")], &[]);
    assert_eq!(config.map(|it| (it.max_cursor_bytes, it.max_source_bytes)), Ok((1000, 3 << 29)));
    assert!(load("max_cursor_bytes = '2G'", &[], &[]).unwrap_err().contains("512MiB"));
}

#[test]
fn of_the_places_for_data_the_higher_source_wins() {
    let postgres = [("ENTAIL_POSTGRES", "postgres://db")];
    let over_memory = load("in_memory = true", &postgres, &[]).unwrap();
    assert!(over_memory.postgres.is_some() && !over_memory.in_memory);
    assert_eq!(load("", &postgres, &[("data", "d")]).unwrap().postgres, None);
    assert!(load("postgres = 'p'\ndata = 'd'", &[], &[]).unwrap_err().contains("both"));
    assert!(!load("in_memory = true", &[("ENTAIL_DATA", "d")], &[]).unwrap().in_memory);
    assert!(load("data = 'd'", &[], &[("in_memory", "true")]).unwrap().in_memory);
    let both = [("ENTAIL_DATA", "d"), ("ENTAIL_IN_MEMORY", "true")];
    assert!(load("", &both, &[]).unwrap_err().contains("both"));
}

#[test]
fn a_wrong_setting_is_refused_by_place_and_name() {
    let cases = [
        (load("max_cursor = 1", &[], &[]), ["entail.toml", "`max_cursor`", "`max_cursors`"]),
        (load("\nlisten = ", &[], &[]), ["entail.toml", "line 2", "listen"]),
        (load("queue_length = 0", &[], &[]), ["entail.toml", "queue_length", "from 1"]),
        (load("", &[("ENTAIL_LISTN", "x")], &[]), ["ENTAIL_LISTN", "unknown", "`listen`"]),
        (load("", &[("ENTAIL_MAX_CURSORS", "many")], &[]), ["ENTAIL_MAX_", "many", "integer"]),
        (load("", &[], &[("cursor_idle_seconds", "-1")]), ["--cursor-idle", "seconds", "-1"]),
    ];
    for (outcome, parts) in cases {
        let message = outcome.unwrap_err();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}
