//! Keeps passwords and tokens out of messages that quote the command line or the environment.

use std::env;
use std::path::Path;

const HIDDEN: &str = "(not shown)";
/// A server takes no shorter token.
const MIN_TOKEN_LENGTH: usize = 16;

/// A message without any argument or variable that has a secret, whatever it was mistaken for.
pub(crate) fn hide(message: &str) -> String {
    let text = |value: std::ffi::OsString| value.to_string_lossy().into_owned();
    let arguments = env::args_os().map(text).map(|argument| match argument.split_once('=') {
        Some((flag, value)) if flag.starts_with("--") => value.into(),
        _ => argument,
    });
    let variables =
        env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"ENTAIL_"));
    let values = arguments.chain(variables.map(|(_, value)| text(value)));
    let mut secrets = Vec::from_iter(values.filter(|value| holds_password(value)));
    secrets.extend(env::var("ENTAIL_TOKEN").ok().filter(|it| it.len() >= MIN_TOKEN_LENGTH));
    // One may be part of another.
    secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    secrets.iter().fold(message.into(), |message, secret| message.replace(secret, HIDDEN))
}

/// The path of a token file, unless it may be the token itself.
pub(crate) fn token_file_name(path: &Path) -> String {
    let is_a_path = path.exists() || path.parent().is_some_and(Path::is_dir);
    match is_a_path || path.as_os_str().len() < MIN_TOKEN_LENGTH {
        true => path.display().to_string(),
        false => format!("the token file {HIDDEN}"),
    }
}

fn holds_password(value: &str) -> bool {
    value.to_ascii_lowercase().contains("password=")
        || value.rsplit_once('@').is_some_and(|(before, _)| before.contains(':'))
}
