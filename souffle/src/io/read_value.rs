//! Reads the text of a cell as a value of its column's type. A record may be a list of any length, so nothing
//! here recurses.

use entail_client::Term;

use crate::translate::terms;
use crate::types::{Field, Shapes, Sort};

/// A record or a branch whose fields are being read.
struct Open<'a> {
    branch: Option<&'a str>,
    fields: &'a [Field],
    values: Vec<Term>,
}

/// The error says what was expected.
pub(crate) fn read(cell: &str, sort: Sort, shapes: &Shapes) -> Result<Term, String> {
    if !matches!(sort, Sort::Record(_) | Sort::DataType(_)) {
        return primitive(cell, sort);
    }
    let (mut rest, mut open, mut sort) = (cell, Vec::<Open<'_>>::new(), sort);
    loop {
        let closer = open.last().map_or(']', Open::closer);
        let mut value = match begin(&mut rest, sort, closer, shapes)? {
            Ok(value) => Some(value),
            Err(opened) => {
                open.push(opened);
                None
            }
        };
        sort = loop {
            let Some(top) = open.last_mut() else {
                let value = value.filter(|_| rest.trim_ascii().is_empty());
                return value.ok_or_else(|| "nothing after the value".into());
            };
            top.values.extend(value);
            if let Some(field) = top.fields.get(top.values.len()) {
                (!top.values.is_empty()).then(|| expect(&mut rest, ',')).transpose()?;
                break field.sort;
            }
            expect(&mut rest, top.closer())?;
            value = open.pop().map(|it| match it.branch {
                Some(name) => terms::branch(name, it.values),
                None => terms::record(it.values),
            });
        };
    }
}

impl Open<'_> {
    fn closer(&self) -> char {
        if self.branch.is_some() { ')' } else { ']' }
    }
}

fn expect(rest: &mut &str, mark: char) -> Result<(), String> {
    let place = || rest.trim_ascii().chars().take(20).collect::<String>();
    *rest = rest
        .trim_ascii_start()
        .strip_prefix(mark)
        .ok_or_else(|| format!("`{mark}` before {:?}", place()))?;
    Ok(())
}

/// A whole value, or else the start of one that has fields.
fn begin<'a>(
    rest: &mut &str,
    sort: Sort,
    closer: char,
    shapes: &'a Shapes,
) -> Result<Result<Term, Open<'a>>, String> {
    *rest = rest.trim_ascii_start();
    match sort {
        Sort::Record(id) => {
            if let Some(after) = rest.strip_prefix("nil") {
                *rest = after;
                return Ok(Ok(terms::nil()));
            }
            expect(rest, '[')
                .map(|()| Err(Open { branch: None, fields: shapes.record(id), values: Vec::new() }))
        }
        Sort::DataType(id) => {
            let name = take_until(rest, |it| !it.is_ascii_alphanumeric() && !"$_?.".contains(it));
            let branch = name
                .strip_prefix('$')
                .and_then(|it| shapes.branches.get(it))
                .filter(|it| it.owner == id);
            let branch = branch.ok_or("a branch of its type, with $ before the name")?;
            if branch.fields.is_empty() && !rest.starts_with('(') {
                return Ok(Ok(terms::branch(&branch.name, Vec::new())));
            }
            expect(rest, '(').map(|()| {
                Err(Open { branch: Some(&branch.name), fields: &branch.fields, values: Vec::new() })
            })
        }
        Sort::Symbol if rest.starts_with('"') => quoted(rest).map(Ok),
        _ => primitive(take_until(rest, |it| it == ',' || it == closer), sort).map(Ok),
    }
}

fn take_until<'t>(rest: &mut &'t str, is_end: impl Fn(char) -> bool) -> &'t str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(is_end).unwrap_or(rest.len()));
    taken
}

fn quoted(rest: &mut &str) -> Result<Term, String> {
    let (mut text, mut characters) = (String::new(), rest[1..].chars());
    loop {
        match characters.next().ok_or("a closing quote")? {
            '"' => break,
            '\\' => text.extend(characters.next()),
            other => text.push(other),
        }
    }
    *rest = characters.as_str();
    Ok(Term::Atom(text))
}

pub(super) fn primitive(text: &str, sort: Sort) -> Result<Term, String> {
    let numeral = text.trim_ascii();
    match (sort, numeral.split_at_checked(2)) {
        (Sort::Symbol, _) => Ok(Term::atom(text)),
        (Sort::Float, _) => numeral.parse().map(terms::float).map_err(|_| "a float".into()),
        (_, Some(("0x", digits))) => integer(i64::from_str_radix(digits, 16).ok(), sort),
        (_, Some(("0b", digits))) => integer(i64::from_str_radix(digits, 2).ok(), sort),
        _ => integer(numeral.parse().ok(), sort),
    }
}

pub(crate) fn integer(value: Option<i64>, sort: Sort) -> Result<Term, String> {
    let (range, expected) = match sort {
        Sort::Unsigned => (0..=u32::MAX.into(), "an unsigned of 32 bits"),
        _ => (i32::MIN.into()..=i32::MAX.into(), "a number of 32 bits"),
    };
    value.filter(|it| range.contains(it)).map(Term::Integer).ok_or_else(|| expected.into())
}
