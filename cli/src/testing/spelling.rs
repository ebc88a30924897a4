//! The two ways in which an expected answer may be written. An answer matches if it is the same in either.
//!
//! | answer | as Prolog | bare |
//! |---|---|---|
//! | `Y = 'Ann Lee', X = a-1` | The same, in any order and with any spacing | `X = -(a,1), Y = Ann Lee` |

use std::fmt::Write;

use entail_client::{Answer, Term, Truth};
use entail_engine::{Database, Term as EngineTerm};
use entail_interface::{Prefixes, term};

const UNDEFINED: &str = " (undefined)";
/// Stands for a variable of the goal while an expected answer is read.
const VARIABLE: &str = "$variable";

/// Reads expected answers as Prolog. Most files need no database for that.
#[derive(Default)]
pub(crate) struct Reader(Option<Database>);

impl Reader {
    /// The same as [`as_prolog`] gives of the answer that this text means, if it means one.
    pub(super) fn as_prolog(
        &mut self,
        text: &str,
        variables: &[String],
        prefixes: &Prefixes<'_>,
    ) -> Option<String> {
        let (text, truth) = match text.strip_suffix(UNDEFINED) {
            Some(text) => (text.trim_end(), Truth::Undefined),
            None if text == "undefined" => ("yes", Truth::Undefined),
            None => (text, Truth::True),
        };
        if matches!(text, "yes" | "true") {
            return Some(join(Vec::new(), truth));
        }
        let marked = |name: &String| {
            (name.clone(), EngineTerm::compound(VARIABLE, [EngineTerm::atom(&**name)]))
        };
        let marked = Vec::from_iter(variables.iter().map(marked));
        let read = term::from_engine(&self.0.get_or_insert_default().parse(text, &marked).ok()?);
        let (mut bindings, mut pending) = (Vec::new(), vec![&read]);
        while let Some(goal) = pending.pop() {
            match parts(goal)? {
                (",", both @ [_, _]) => pending.extend(both),
                ("=", [variable, value])
                    if let Some((VARIABLE, [Term::Atom(name)])) = parts(variable) =>
                {
                    bindings.push((&**name, prefixes.shape(value)))
                }
                _ => return None,
            }
        }
        // `X = Ann` is the bare form of an atom, and must not match a variable.
        let has_named_variable = !term::is_ground(&read) && !text.contains('_');
        (!has_named_variable).then(|| join(bindings, truth))
    }
}

pub(super) fn as_prolog(answer: &Answer, prefixes: &Prefixes<'_>) -> String {
    spell(answer, |value| prefixes.shape(value))
}

/// Without operators, quotes or spaces within a term, and with `_` for each variable.
pub(super) fn bare(answer: &Answer) -> String {
    spell(answer, bare_term)
}

/// As `entail run` prints it, ready to be copied into a `%=` line.
pub(super) fn shown(answer: &Answer, prefixes: &Prefixes<'_>) -> String {
    spell(answer, |value| prefixes.text(value))
}

fn spell(answer: &Answer, text: impl Fn(&Term) -> String) -> String {
    join(answer.bindings().map(|(name, value)| (name, text(value))).collect(), answer.truth())
}

fn join(mut bindings: Vec<(&str, String)>, truth: Truth) -> String {
    bindings.sort();
    let bindings = Vec::from_iter(bindings.iter().map(|(name, value)| format!("{name} = {value}")));
    let text = if bindings.is_empty() { "yes".into() } else { bindings.join(", ") };
    text + if truth == Truth::True { "" } else { UNDEFINED }
}

fn parts(term: &Term) -> Option<(&str, &[Term])> {
    if let Term::Compound(name, arguments) = term { Some((name, arguments)) } else { None }
}

fn bare_term(root: &Term) -> String {
    let (mut out, mut pending) = (String::new(), vec![Ok(root)]);
    while let Some(piece) = pending.pop() {
        // Writing to a string cannot fail.
        _ = match piece {
            Err(punctuation) => out.write_char(punctuation),
            Ok(Term::Atom(name)) => out.write_str(name),
            Ok(Term::Variable(_)) => out.write_char('_'),
            Ok(Term::Integer(value)) => write!(out, "{value}"),
            Ok(Term::BigInteger(value)) => write!(out, "{value}"),
            Ok(Term::Float(value)) => write!(out, "{}", serde_json::json!(value)),
            Ok(Term::String(text)) => write!(out, "{}", serde_json::json!(text)),
            Ok(term @ (Term::List(_) | Term::Compound(..))) => {
                let name = parts(term).map(|(name, _)| name);
                pending.push(Err(if name.is_some() { ')' } else { ']' }));
                for (index, subterm) in term.subterms().iter().enumerate().rev() {
                    pending.push(Ok(subterm));
                    pending.extend((index > 0).then_some(Err(',')));
                }
                write!(
                    out,
                    "{}{}",
                    name.unwrap_or_default(),
                    if name.is_some() { '(' } else { '[' }
                )
            }
        };
    }
    out
}
