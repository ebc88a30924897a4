//! The server's log. Whatever an event quotes, it is one line that a terminal will only show.

use std::io::{self, IsTerminal, Write};

use entail_server::LogFormat;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::field::MakeExt;
use tracing_subscriber::fmt::format::debug_fn;

use super::escape::{escaped, escaped_json};

/// Standard error, for a formatter that writes each event whole.
struct JsonLines;

pub(crate) fn start(format: LogFormat) {
    let filter = EnvFilter::builder()
        .with_default_directive(LevelFilter::INFO.into())
        .with_env_var("ENTAIL_LOG")
        .from_env_lossy();
    let log = tracing_subscriber::fmt().with_env_filter(filter).log_internal_errors(false);
    if format == LogFormat::Json {
        return log.with_writer(|| JsonLines).json().flatten_event(true).init();
    }
    let fields = debug_fn(|out, field, value| match (field.name(), format!("{value:?}")) {
        ("message", text) => write!(out, "{}", escaped(&text)),
        (name, text) => write!(out, "{name}={}", escaped(&text)),
    });
    let log = log.with_writer(io::stderr).with_ansi(io::stderr().is_terminal()).with_target(false);
    log.fmt_fields(fields.delimited(" ")).init();
}

impl Write for JsonLines {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        io::stderr().write_all(escaped_json(&String::from_utf8_lossy(event)).as_bytes())?;
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
