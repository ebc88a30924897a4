//! Source files as editors save them.

use crate::binary::run;
use crate::expect;

const PROGRAM: &str = "% Grüße\np('é𝄞').\n?- p(X).\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn unicode_encodings_and_line_endings_all_read_the_same() {
    for ending in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}{}", PROGRAM.replace('\n', ending));
            let little = utf16(&text, u16::to_le_bytes);
            for bytes in [little, utf16(&text, u16::to_be_bytes), text.into_bytes()] {
                let outcome = run(&["run", "-"], &bytes);
                assert_eq!(outcome.stdout, "X = é𝄞\n% 1 answer\n", "{bytes:?}");
            }
        }
    }
}

#[test]
fn anything_else_is_refused_by_line_and_cause() {
    let marked = utf16("\u{FEFF}p.\nq", u16::to_le_bytes);
    let cases: [(&[u8], _, _); 5] = [
        (b"p.\r\nq('caf\xE9').", "<stdin>:2:7", "0xE9"),
        (b"p.\nq.\0\n", "<stdin>:2:3", "zero byte"),
        (b"\xFF\xFE\0\0p\0\0\0", "<stdin>:1:1", "UTF-32"),
        (&[&marked[..], &[0x00, 0xD8]].concat(), "<stdin>:2:2", "surrogate"),
        (&[&marked[..], b"."].concat(), "<stdin>:2:2", "inside a character"),
    ];
    for (bytes, place, cause) in cases {
        expect(&run(&["run", "-"], bytes), 1, &[place, cause]);
    }
}

#[test]
fn a_code_page_is_read_once_it_is_named() {
    let program = b"p('caf\xE9'). ?- p(X).";
    expect(&run(&["run", "-"], program), 1, &["\"café\"", "--encoding windows-1252"]);
    let declared = run(&["run", "-"], [b":- encoding(iso_latin_1).\n", &program[..]].concat());
    let flagged = run(&["run", "-", "--encoding", "windows-1252"], program);
    assert_eq!([declared.stdout, flagged.stdout], ["X = café\n% 1 answer\n"; 2]);
}
