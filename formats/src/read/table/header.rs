//! Whether a row names the columns below it.
//!
//! Text above numbers does, unless it stands for a missing value. Among text alone the words can
//! only suggest it, so no row is left out for their sake without a warning.

use crate::Decimal;
use crate::file_name::words;
use crate::read::cell::{Numeral, boolean};

/// What columns are called, and their values seldom are.
const COLUMN_WORDS: &str = "\
    account action actor address after age airport amount ancestor answer arg argument artist \
    attribute author base before birthday body book brand callee caller category cell child city \
    class code col color colour column comment company concept content cost count country course \
    currency customer data date day department dependency depends dept descendant description \
    dest destination director distance doc document domain dst edge email employee end entity \
    event father feature field file first firstname flag folder follower followee friend from \
    function gender genre group head id identifier index input instance item job key kind label \
    language last lastname left length level link location manager member message method module \
    month mother movie name node note number object order org organization origin output owner \
    package parent part path permission person phone place player position postcode predicate \
    price principal product project property quantity question rank reason region relation \
    relationship resource result right role score sex size sku source src start state station \
    status street student subclass subgroup subject superclass supplier surname symbol tag tail \
    target task teacher team term text time title to topic type unit url user userid username \
    val value var variable version vertex weight who word year zip";

/// What people write for a missing value, in any case.
const MISSING_WORDS: &str = "\
    - -- – — ? . \\n #n/a n.a. n/a n/d na nan nil none null missing tba tbd undefined unknown";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Verdict {
    Header,
    /// A header by its words or by the type of one column, but not by both.
    Likely,
    Data,
    Unsure,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Number,
    Boolean,
    /// Text with a digit, or an address.
    Code,
    Capitalised,
    Plain,
}

/// `missing` has the texts that the user says stand for an empty cell.
pub(super) fn judge(row: &[String], below: &[&[String]], missing: &[String]) -> Verdict {
    if row.iter().any(|cell| !cell.is_empty() && missing.contains(cell)) {
        return Verdict::Data;
    }
    let is_missing = |cell: &str| {
        missing.iter().any(|it| it == cell)
            || MISSING_WORDS.split(' ').any(|it| it.eq_ignore_ascii_case(cell))
    };
    // A name is neither a missing value nor one of its column's values.
    let is_value = |at: usize, name: &String| {
        is_missing(name.trim()) || below.iter().any(|row| row.get(at) == Some(name))
    };
    let names = Vec::from_iter(row.iter().map(|it| it.trim()).filter(|it| !it.is_empty()));
    // For each named column, the shape of its first cell and the one that most below it have.
    let named = || row.iter().enumerate().filter(|(_, name)| !name.is_empty());
    let shapes = named().map(|(at, name)| (shape(name.trim()), usual_shape(below, at, is_missing)));
    let shapes = Vec::from_iter(shapes);
    let any = |test: fn(Shape, Option<Shape>) -> bool| shapes.iter().any(|&(a, b)| test(a, b));
    let is_text = |it| !matches!(it, Shape::Number | Shape::Boolean);

    let known = names.iter().filter(|name| is_column_name(name)).count();
    let has_values = shapes.iter().any(|&(top, _)| !is_text(top));
    let above_values = named()
        .zip(&shapes)
        .filter(|&((at, name), &(top, rest))| {
            is_text(top) && rest.is_some_and(|it| !is_text(it)) && !is_value(at, name)
        })
        .count();
    let heads_values = above_values > 0;
    if has_values {
        let is_doubtful = has_years(&names) || (heads_values && known > 0);
        return match (is_doubtful, known > 0 && has_years(&names)) {
            (_, true) => Verdict::Likely,
            (true, _) => Verdict::Unsure,
            _ => Verdict::Data,
        };
    }
    if heads_values {
        // One `svc-backup` above `1001` may be the first of a list of ids.
        let is_sure = above_values > 1 || known > 0 || names.iter().all(|it| is_variable(it));
        return if is_sure { Verdict::Header } else { Verdict::Likely };
    }
    let cells = || below.iter().flat_map(|row| row.iter());
    let sorted = std::collections::BTreeSet::from_iter(names.iter().copied());
    let recurs = sorted.len() < names.len() || cells().any(|cell| sorted.contains(cell.as_str()));
    let is_numbered = any(|top, rest| top == Shape::Code && rest == Some(Shape::Code));
    let has_value = named().any(|(at, name)| is_value(at, name));
    if known == names.len() && !is_numbered {
        if has_value { Verdict::Unsure } else { Verdict::Likely }
    } else if recurs || is_numbered {
        Verdict::Data
    } else if has_value {
        Verdict::Unsure
    } else if known * 2 > names.len()
        || any(|top, rest| top != Shape::Code && rest == Some(Shape::Code))
        || shapes.iter().all(|&(top, rest)| top == Shape::Plain && rest == Some(Shape::Capitalised))
        || (names.iter().all(|it| is_variable(it))
            && !cells().any(|it| it.chars().count() == 1)
            && !below.is_empty())
    {
        Verdict::Likely
    } else {
        Verdict::Unsure
    }
}

fn shape(cell: &str) -> Shape {
    let is_number = |mark| Numeral::of(cell, mark).is_some();
    if is_number(Decimal::Point) || is_number(Decimal::Comma) {
        Shape::Number
    } else if boolean(cell).is_some() {
        Shape::Boolean
    } else if cell.contains(|it: char| it.is_ascii_digit() || it == '@') || cell.contains("://") {
        Shape::Code
    } else if cell.starts_with(char::is_uppercase) {
        Shape::Capitalised
    } else {
        Shape::Plain
    }
}

/// The shape of two thirds of a column's cells, if one is so common.
fn usual_shape(
    rows: &[&[String]],
    column: usize,
    is_missing: impl Fn(&str) -> bool,
) -> Option<Shape> {
    let cells = rows.iter().filter_map(|row| row.get(column)).map(|it| it.trim());
    let shapes = Vec::from_iter(cells.filter(|it| !it.is_empty() && !is_missing(it)).map(shape));
    let is_usual = |wanted: &Shape| {
        let count = shapes.iter().filter(|shape| *shape == wanted).count();
        count > 0 && count * 3 >= shapes.len() * 2
    };
    [Shape::Number, Shape::Boolean, Shape::Code, Shape::Capitalised, Shape::Plain]
        .into_iter()
        .find(is_usual)
}

/// As `user`, `Parent ID`, `tags` and `node2`.
pub(super) fn is_column_name(name: &str) -> bool {
    let is_known = |word: &str| COLUMN_WORDS.split(' ').any(|known| known == word);
    let words = words(name);
    let is_name = |word: &String| {
        let word = word.trim_end_matches(|it: char| it.is_ascii_digit());
        is_known(word) || word.strip_suffix('s').is_some_and(is_known)
    };
    name.len() <= 40
        && !name.contains(['@', '/', '.'])
        && words.iter().filter(|it| is_name(it)).count() * 2 >= words.len().max(1)
}

/// As an export calls its columns.
fn is_variable(name: &str) -> bool {
    name.len() == 1 && name.starts_with(|it: char| it.is_ascii_alphabetic())
}

/// As in `country,2023,2024`.
fn has_years(names: &[&str]) -> bool {
    let year = |name: &str| name.parse::<u32>().ok().filter(|it| (1800..2200).contains(it));
    let numbers = Vec::from_iter(names.iter().filter(|name| shape(name) == Shape::Number));
    numbers.len() > 1
        && numbers.len() < names.len()
        && numbers
            .windows(2)
            .all(|pair| year(pair[0]).zip(year(pair[1])).is_some_and(|(a, b)| a < b))
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn first_rows() {
        for (table, expected) in [
            ("a,b 1,2", Header),
            ("1,2 2,3", Data),
            ("ann,31 bo,45", Data),
            ("a,b b,c", Data),
            ("from,to a,b", Likely),
            ("parentId,Child_Name ann,bo", Likely),
            ("user,group staff,user", Likely),
            ("user,root root,admin", Data),
            ("node1,node2 node3,node4", Data),
            ("node1,node2 ann,bo", Likely),
            ("von,nach Bonn,Ulm", Likely),
            ("wer,post ann,a@b.org", Likely),
            ("X,Y ann,bo", Likely),
            ("country,2023,2024 fr,5,6", Likely),
            ("ann,bo cy,di", Unsure),
            ("name,age", Likely),
            ("alice,user bob,admin carol,guest", Unsure),
            ("student,person teacher,person dog,animal", Unsure),
            ("ann,n/a bob,3 cy,4", Unsure),
            ("ann,NA bob,3 cy,4", Unsure),
            ("ann,Unknown bob,3 cy,4", Unsure),
            ("ann,gone bob,3 cy,4", Data),
            ("ann,ill bob,3 cy,4 di,ill ed,5", Data),
            ("sales,NA,EU tea,3,4", Likely),
            ("wer,alter ann,n/a bo,gone cy,4", Likely),
            ("svc-backup 1001 1002", Likely),
            ("svc-backup,spam 1001,abuse", Likely),
        ] {
            let rows: Vec<Vec<String>> =
                table.split(' ').map(|row| row.split(',').map(String::from).collect()).collect();
            let below = Vec::from_iter(rows[1..].iter().map(Vec::as_slice));
            assert_eq!(judge(&rows[0], &below, &["gone".into()]), expected, "{table}");
        }
    }
}
