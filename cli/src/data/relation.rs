//! A whole relation, named in place of a goal, as in `entail export staff`.

use entail_client::{Client, ErrorKind, Predicate, PredicateColumn, Term};
use entail_engine::Database;
use entail_interface::import::{holds_layouts, layouts};
use entail_interface::term;
use entail_souffle::Layout;
use futures_util::{TryStreamExt, future};

use crate::problem::Problem;

pub(crate) struct Relation {
    predicate: Predicate,
    layout: Option<Layout>,
}

impl Relation {
    /// `None` unless the text is `name` or `name/2` of a predicate that has arguments.
    pub(crate) async fn named(client: &Client, text: &str) -> Result<Option<Relation>, Problem> {
        let Some((name, arity)) = indicator(text) else { return Ok(None) };
        let is_meant =
            |it: &Predicate| it.name == name && it.arity > 0 && arity.is_none_or(|n| n == it.arity);
        let is_wanted = |it: &Predicate| future::ready(is_meant(it) || holds_layouts(it));
        let mut found: Vec<_> = client.predicates().try_filter(is_wanted).try_collect().await?;
        let layout = layouts(client, &found).await?.remove(&name);
        found.retain(is_meant);
        if let [one, other, ..] = &found[..] {
            let [one, other] = [one, other].map(|it| term::indicator(&it.name, it.arity));
            let why = format!("there are both {one} and {other}; give the arity too");
            return Err(Problem::new(ErrorKind::Domain.name(), why));
        }
        Ok(found.pop().map(|predicate| {
            let layout = layout.filter(|it| it.text_columns().count() == predicate.arity as usize);
            Relation { predicate, layout }
        }))
    }

    /// Its variables are the columns, in order.
    pub(crate) fn goal(&self) -> String {
        let variables =
            Vec::from_iter((1..=self.predicate.arity).map(|number| format!("Column{number}")));
        format!("{}({})", term::atom(&self.predicate.name), variables.join(", "))
    }

    /// Empty if it was neither declared nor imported.
    pub(super) fn columns(&self) -> &[PredicateColumn] {
        &self.predicate.columns
    }

    /// If a program in Soufflé's language declares it.
    pub(super) fn layout(&self) -> Option<&Layout> {
        self.layout.as_ref()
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
