//! Any text is translated from Soufflé's language or refused, and the engine loads the translation.

#![no_main]

use std::path::Path;

use entail_engine::{Database, ErrorKind, Limits};
use entail_souffle::{Options, Program};

thread_local!(static EMPTY: entail_engine::Edition = Database::new().edition());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = entail_souffle::is_souffle(text);
    // The text stands for any file that it includes.
    let read = &mut |_: &Path| Ok(text.to_owned());
    let Ok(program) =
        Program::translate("fuzz.dl".as_ref(), text.into(), &Options::default(), read)
    else {
        return;
    };
    let source = ("fuzz.dl", program.text());
    let loaded = EMPTY.with(Database::at).load_source("fuzz", source, &[], &Limits::default());
    if let Err(error) = loaded {
        // Whether a call binds all that an inline relation needs is left to the engine.
        let is_unbound = error.kind() == ErrorKind::Instantiation && text.contains("inline");
        assert!(is_unbound || error.kind() == ErrorKind::Resource, "{error}\n{}", program.text());
    }
});
