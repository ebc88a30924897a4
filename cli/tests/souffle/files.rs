//! `.input`, `.output` and `.printsize` with their parameters, and the flags that Soufflé has.

use crate::{Folder, Process, binary, has};

const PEOPLE: &str = ".decl person(name: symbol, age: number)\n";
const ROWS: [&str; 2] = ["Zoë\t7", "ann lee\t-3"];

/// A folder whose `p.dl` copies `person` from its input to its output, with these parameters.
fn copier(input: &str, output: &str) -> Folder {
    Folder::with(&[("p.dl", &format!("{PEOPLE}.input person({input}) .output person({output})"))])
}

#[test]
fn inputs_are_read_as_their_parameters_say() {
    for (parameters, name, text) in [
        ("", "person.facts", "Zoë\t7\nann lee\t-3\n"),
        ("IO=file, filename=\"in/a.txt\"", "in/a.txt", "Zoë\t7\nann lee\t-3"),
        ("delimiter=\";;\"", "person.facts", "Zoë;;7\nann lee;;-3\n"),
        ("headers=true", "person.facts", "name\tage\nZoë\t7\nann lee\t-3\n"),
        ("columns=\"2:0\"", "person.facts", "7\tx\tZoë\n-3\tx\tann lee\n"),
        ("rfc4180=true", "person.facts", "\"Zoë\",7\n\"ann lee\",\"-3\"\n"),
        ("IO=jsonfile", "person.json", "[[\"Zoë\", 7], [\"ann lee\", -3]]"),
        ("IO=jsonfile", "person.json", r#"[{"age":7,"name":"Zoë"},{"name":"ann lee","age":-3}]"#),
    ] {
        let folder = copier(parameters, "");
        folder.write(name, text);
        folder.run(&["run", "p.dl"]);
        assert_eq!(folder.rows("person.csv"), ROWS, "{parameters}");
    }
    let folder = copier("IO=stdin", "");
    let mut command = binary::entail(&["run", "p.dl"]);
    Process::start(command.current_dir(folder.path()), ROWS.join("\n")).finish();
    assert_eq!(folder.rows("person.csv"), ROWS);
}

#[test]
fn files_are_read_however_they_were_saved() {
    let savings: [fn(&str) -> Vec<u8>; 4] = [
        |it| format!("\u{feff}{it}").into(),
        |it| it.replace('\n', "\r\n").into(),
        |it| it.replace('\n', "\r").into(),
        |it| format!("\u{feff}{it}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in savings {
        let folder = Folder::with(&[]);
        folder.write("p.dl", save("// People\n#include \"q.dl\"\n.input person\n.output person\n"));
        folder.write("q.dl", save(&format!("#define NAME \\\n symbol\n{PEOPLE}")));
        folder.write("person.facts", save("Zoë\t7\n  \n\t\nann lee\t-3\n\n"));
        folder.run(&["run", "p.dl"]);
        assert_eq!(folder.rows("person.csv"), ROWS);
    }
}

#[test]
fn outputs_are_written_as_their_parameters_say() {
    for (parameters, name, text) in [
        ("", "person.csv", "a \"b\"\t1\n"),
        ("filename=\"x.txt\", delimiter=\"|\"", "x.txt", "a \"b\"|1\n"),
        ("headers=true", "person.csv", "name\tage\na \"b\"\t1\n"),
        ("rfc4180=true", "person.csv", "\"a \\\"\"b\\\"\"\",1\n"),
        ("IO=jsonfile", "person.json", "[[\"a \\\"b\\\"\", 1]]\n"),
    ] {
        let folder = copier("", parameters);
        folder.write("person.facts", "a \"b\"\t1\n");
        folder.run(&["run", "p.dl"]);
        assert_eq!(folder.read(name), text, "{parameters}");
    }
}

#[test]
fn a_compressed_output_is_read_back() {
    let (writer, reader) = (copier("", "compress=true"), copier("filename=\"person.csv.gz\"", ""));
    writer.write("person.facts", ROWS.join("\n"));
    writer.run(&["run", "p.dl"]);
    reader.run(&["run", "p.dl", "-F", writer.path().to_str().unwrap()]);
    assert_eq!(reader.rows("person.csv"), ROWS);
}

#[test]
fn standard_output_has_sorted_tables_and_sizes() {
    let program = ".decl n(x: number) n(10). n(9). .output n(IO=stdout) .printsize n";
    assert_eq!(
        Folder::with(&[("p.dl", program)]).run(&["run", "p.dl"]),
        "---------------\nn\n===============\n9\n10\n===============\nn\t2\n"
    );
}

#[test]
fn records_and_branches_are_read_as_they_are_written() {
    let program = ".type List = [head: symbol, tail: List]
        .type Shape = Dot {} | Circle {radius: float} | Pair {left: Shape, right: Shape}
        .decl r(list: List, shape: Shape) .input r .output r";
    let rows = ["[a, [b c, nil]]\t$Pair($Dot, $Circle(1.5))", "nil\t$Dot"];
    let folder = Folder::with(&[("p.dl", program), ("r.facts", &rows.join("\n"))]);
    let answer = folder.run(&["run", "p.dl", "-q", "r([a, Rest], '$Pair'(_, Right))"]);
    has(&answer, &["Rest = ['b c',[]], Right = '$Circle'(1.5)"]);
    assert_eq!(folder.rows("r.csv"), rows);
}

/// The front end and the engine each have code that makes the term for a float.
#[test]
fn a_float_that_is_read_joins_the_same_one_computed() {
    let program = ".decl given, joined(x: float) .input given .printsize given, joined
        joined(x) :- given(x), given(x * 1).";
    let floats = "0.1\n16777217\n1e-45\n3.4028235e38\n-0\ninf\n-inf\nnan\n";
    let folder = Folder::with(&[("p.dl", program), ("given.facts", floats)]);
    assert_eq!(folder.run(&["run", "p.dl"]), "given\t8\njoined\t8\n");
}

#[test]
fn the_flags_are_those_of_souffle() {
    let folder = Folder::with(&[
        ("p.dl", "#include \"types.dl\"\n#ifdef WANTED\n.output n\n#endif\nn(FIRST + SECOND)."),
        ("lib/types.dl", ".decl n(x: number) .input n"),
        ("in/n.facts", "7\n"),
        ("out/other", ""),
    ]);
    let macros = ["-M", "WANTED FIRST=1", "-MSECOND=2"];
    folder.run(&[&["run", "p.dl", "-Fin", "-D", "out", "-I", "lib", "-j2"], &macros[..]].concat());
    assert_eq!(folder.rows("out/n.csv"), ["3", "7"]);
    let printed = folder.run(&[&["run", "p.dl", "-w", "-D-", "-Ilib"], &macros[..]].concat());
    assert_eq!(printed, "---------------\nn\nx\n===============\n3\n===============\n");
    folder.fails(&["run", "p.dl"], &["p.dl:1:", "types.dl"]);
}

#[test]
fn a_bad_input_names_its_line_and_its_cause_and_leaves_old_outputs() {
    for (text, parts) in [
        ("ann\t1\nbob\told\n", ["person.facts:2", "\"old\", but age needs"]),
        ("ann\t2147483648\n", ["person.facts:1", "age needs"]),
        ("name\tage\nann\t1\n", ["person.facts:1", "headers=true"]),
        ("People\nann\t1\n", ["person.facts:1", "title"]),
        ("\"ann\"\t\"1\"\n", ["person.facts:1", "rfc4180=true"]),
        ("ann;1\n", ["person.facts:1", "delimiter=\";\""]),
    ] {
        let folder = copier("", "");
        folder.write("person.facts", text);
        folder.write("person.csv", "old");
        folder.fails(&["run", "p.dl"], &parts);
        assert_eq!(folder.read("person.csv"), "old");
    }
    copier("", "").fails(&["run", "p.dl"], &["person.facts, the input of person"]);
    copier("", "").fails(&["run", "p.dl", "-D", "nowhere"], &["nowhere does not exist"]);
}

#[test]
fn errors_show_the_line_of_the_program() {
    let folder = Folder::with(&[
        ("typo.dl", ".decl edge(x: number, y: number)\nedge(x, y) :- egde(y, x)."),
        ("zero.dl", ".decl n, m(x: number) .output m\nn(0).\n\nm(1 / x) :- n(x)."),
    ]);
    for command in ["run", "check"] {
        let parts = ["typo.dl:2:15", "edge(x, y) :- egde(y, x).", "did you mean edge?"];
        folder.fails(&[command, "typo.dl"], &parts);
    }
    folder.fails(&["run", "zero.dl"], &["zero divisor", "zero.dl:4"]);
}

#[test]
fn a_file_without_directives_is_still_prolog() {
    let folder = Folder::with(&[("p.dl", "edge(a, b). % .decl edge\n?- edge(a, X).")]);
    has(&folder.run(&["run", "p.dl"]), &["X = b"]);
}
