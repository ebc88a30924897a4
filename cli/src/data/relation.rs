//! A whole relation, named in place of a goal, as in `entail export staff`.

use entail_client::{Client, ErrorKind, Predicate, PredicateColumn, Term};
use entail_engine::Database;
use futures_util::{TryStreamExt, future};

use crate::problem::Problem;
use crate::term;

pub(crate) struct Relation(Predicate);

impl Relation {
    /// `None` unless the text is `name` or `name/2` of a predicate that has arguments.
    pub(crate) async fn named(client: &Client, text: &str) -> Result<Option<Relation>, Problem> {
        let Some((name, arity)) = indicator(text) else { return Ok(None) };
        let is_meant = |it: &Predicate| {
            future::ready(it.name == name && it.arity > 0 && arity.is_none_or(|n| n == it.arity))
        };
        let mut found: Vec<_> = client.predicates().try_filter(is_meant).try_collect().await?;
        if let [one, other, ..] = &found[..] {
            let [one, other] = [one, other].map(|it| term::indicator(&it.name, it.arity));
            let why = format!("there are both {one} and {other}; give the arity too");
            return Err(Problem::new(ErrorKind::Domain.name(), why));
        }
        Ok(found.pop().map(Relation))
    }

    /// Its variables are the columns, in order.
    pub(crate) fn goal(&self) -> String {
        let variables = Vec::from_iter((1..=self.0.arity).map(|number| format!("Column{number}")));
        format!("{}({})", term::atom(&self.0.name), variables.join(", "))
    }

    /// Empty if it was neither declared nor imported.
    pub(super) fn columns(&self) -> &[PredicateColumn] {
        &self.0.columns
    }
}

fn indicator(text: &str) -> Option<(String, Option<u32>)> {
    // `Leak` and `calls.Edge` are no goals, so they need no quotes.
    let (name, arity) = text.split_once('/').map_or((text, None), |it| (it.0, Some(it.1)));
    let is_part =
        |it: &str| !it.is_empty() && it.chars().all(|it| it.is_alphanumeric() || it == '_');
    if name.split('.').all(is_part)
        && let Ok(arity) = arity.map(str::parse).transpose()
    {
        return Some((name.into(), arity));
    }
    // Spares every other goal the making of a database to parse it with.
    if text.contains(['(', '{']) && !text.contains('\'') {
        return None;
    }
    match &term::from_engine(&Database::new().parse(text, &[]).ok()?) {
        Term::Atom(name) => Some((name.clone(), None)),
        Term::Compound(slash, parts) if slash == "/" => match &parts[..] {
            [Term::Atom(name), Term::Integer(arity)] => {
                Some((name.clone(), Some(u32::try_from(*arity).ok()?)))
            }
            _ => None,
        },
        _ => None,
    }
}
