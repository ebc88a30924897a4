//! Any text is read or refused, as a file and as a term, and a term reads back as it was written.

#![no_main]

use std::cell::RefCell;

use entail_engine::{Database, Limits, Script};

thread_local!(static DATABASE: RefCell<Database> = RefCell::default());

libfuzzer_sys::fuzz_target!(|text: &str| {
    DATABASE.with_borrow_mut(|database| {
        // Before its first goal runs, a script reads all the rest, and runs none of it.
        let mut script = Script::new("fuzz.pl", format!("?- true.\n{text}"));
        database.step(&mut script, &Limits::default());

        if let Ok(term) = database.parse(text, &[]) {
            let written = term.to_string();
            let again = database.parse(&written, &[]).unwrap_or_else(|e| panic!("{written}: {e}"));
            assert_eq!(again, term, "{written}");
        }
    });
});
