use crate::{read, read_with};

#[test]
fn numbers_between_spaces_are_columns() {
    for (name, text) in [
        ("p.txt", "0 1\n0 2\n1 2\n"),
        ("p.csv", "0 1\n0 2\n1 2\n"),
        ("p", "  0   1 \r\n\r\n  0   2\r\n  1 \t 2"),
        ("p.txt", "src dst\n0 1\n0 2\n1 2\n"),
        ("p.txt", "# Nodes: 3, Edges: 3\n0 1\n0 2\n# more\n1 2\n"),
        ("p.tsv", "% asym unweighted\n% 3 3 3\n0\t1\n0\t2\n1\t2\n"),
        ("p.mtx", "%%MatrixMarket matrix coordinate pattern general\n% c\n3 3 3\n0 1\n0 2\n1 2\n"),
    ] {
        read(name, text).gives("0|1 / 0|2 / 1|2").is_quiet();
    }
    read("p.txt", "1 2 0.5\n3 4 -1e-3\n").gives("1|2|0.5 / 3|4|-0.001");
}

#[test]
fn a_comment_may_name_the_columns() {
    let snap = "# Directed graph (each pair once): a.txt\n# Nodes: 3\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n";
    read("p.txt", snap)
        .gives("0|1 / 1|2")
        .has_columns("FromNodeId: integer, ToNodeId: integer")
        .is_quiet();
    read("p.txt", "# my graph\n0 1\n1 2\n").has_columns("1: integer, 2: integer");
    let errors = format!("#N/A\t1\n#N/A\t2\n{}#N/A\t3\n", "4\t5\n".repeat(30));
    assert_eq!(read("p.tsv", errors).rows.len(), 33);
    read("p.tsv", "#id\tn\n0\t1\n").has_columns("#id: integer, n: integer");
}

#[test]
fn matrix_market_says_what_its_rows_leave_out() {
    let file = |kind| format!("%%MatrixMarket matrix {kind}\n2 2 1\n2 1 0.5\n");
    read("p.mtx", file("coordinate real symmetric")).gives("2|1|0.5").warns("one direction");
    read("p.mtx", file("array real general")).fails("dense");
}

#[test]
fn text_with_spaces_stays_one_column() {
    for text in [
        "Ann Lee\nBo Li",
        "Ann Lee\nMary Jo Kay",
        "2024-01-31 12:00\n2024-02-01 13:00",
        "Ann Lee\nLee Marvin",
        "555 1234\n556 9876",
        "030 1234567\n089 76543",
        "1 234\n12 500",
        "12 Main Street\n7 High Road",
        "#rust\n#prolog",
    ] {
        read_with("p.txt", text, |it| it.header = Some(false)).gives(&text.replace('\n', " / "));
    }
    read("p.txt", "name\nAnn Lee\nBo Li\n").gives("Ann Lee / Bo Li");
    read_with("p.txt", "Ann Lee\nBo Li", |it| it.header = Some(false)).is_quiet();
    read("p.csv", "#ff0000,1\n#00ff00,2\n").gives("#ff0000|1 / #00ff00|2");
    read("p.csv", "a b,1\nb c,2\n").gives("a b|1 / b c|2");
}

#[test]
fn a_doubtful_file_is_warned_of_and_the_separator_settles_it() {
    read("p.txt", "a b\nb c\nc a\n").gives("a|b / b|c / c|a").warns("split at spaces");
    read("p.edges", "Ann Bo\nCy Di\n").gives("Ann|Bo / Cy|Di");
    for text in ["Ann Bo\nBo Cy\n", "ann tea\nbo milk\n", "0 1 2\n1 2\n2 0 1 3\n"] {
        read("p.txt", text).warns("read as one column");
    }
    let split = |text, separator| {
        read_with("p.txt", text, |it| (it.separator, it.header) = (Some(separator), Some(false)))
    };
    split("0 1\n1 2\n", b',').gives("0 1 / 1 2");
    split("ann   \"iced tea\"\nbo milk\n", b' ').gives("ann|iced tea / bo|milk").is_quiet();
    split("a  c\nd e f\n", b' ').gives("a|<>|c / d|e|f");
}

#[test]
fn a_bad_edge_is_a_bad_row() {
    let text: String = (0..20).map(|n| format!("{n} {}\n", n + 1)).collect();
    read("p.txt", text + "7\n").fails("p.txt:21: the row has 1 cell");
}
