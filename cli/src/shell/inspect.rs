//! `:list`, `:tables` and `:help`.

use entail_client::{Client, ErrorKind, Predicate, Query, TableState, Tabling, Term};
use entail_interface::term;
use futures_util::{StreamExt, TryStreamExt};

use super::entry::COMMANDS;
use super::style::{Cell, Style, paint, table};
use crate::problem::Problem;

/// `entail tables` and `entail dump` give all.
const MAX_TABLES: usize = 200;
const MAX_CLAUSES: u64 = 200;

pub(super) fn help() -> String {
    let mut text = String::from(
        "Type a goal, such as `reach(a, X)`, to see its answers. A rule or a directive is added.\n\
         Input goes on while a bracket is open or it ends in an operator. Tab completes names,\n\
         and Ctrl-C cancels a goal.\n",
    );
    for (name, arguments, purpose) in COMMANDS {
        let padding = 32 - name.len();
        text += &format!("\n  {} {arguments:padding$} {purpose}", paint(Style::Heading, name));
    }
    text
}

pub(super) async fn list(client: &Client, which: &str) -> Result<String, Problem> {
    let predicates = matching(client, which).await?;
    if !which.is_empty() {
        let mut text = String::new();
        for predicate in &predicates {
            if !predicate.columns.is_empty() {
                let (name, columns) =
                    (term::atom(&predicate.name), term::columns(&predicate.columns));
                text += &paint(Style::Faint, &format!("% {name}({columns})\n"));
            }
            text += &clauses(client, predicate).await?;
        }
        return Ok(text.trim_end().into());
    }
    let row = |it: &Predicate| {
        let tabling = match it.tabling() {
            Tabling::Declared => "declared",
            Tabling::Automatic => "automatic",
            _ => "",
        };
        let counts = [it.facts, it.rules, it.tables].map(Cell::number);
        let name = Cell::new(Style::Plain, term::indicator(&it.name, it.arity));
        [name].into_iter().chain(counts).chain([Cell::new(Style::Plain, tabling)]).collect()
    };
    let rows = Vec::from_iter(predicates.iter().map(row));
    Ok(table_or("no predicates", &["predicate", "facts", "rules", "tables", "tabling"], &rows))
}

async fn clauses(client: &Client, predicate: &Predicate) -> Result<String, Problem> {
    let head = Term::compound(&predicate.name, (0..predicate.arity).map(Term::Variable));
    let goal = "forall(limit(Most, '$portray_each'(Head)), true)";
    let query = Query::new(goal).parameter("Head", head).parameter("Most", MAX_CLAUSES);
    let text = client.query(query).await?.summary().messages.output.clone();
    Ok(match predicate.facts + predicate.rules {
        0 => paint(Style::Faint, "no clauses\n"),
        1..=MAX_CLAUSES => text,
        all => text + &paint(Style::Faint, &format!("and {} more\n", all - MAX_CLAUSES)),
    })
}

pub(super) async fn tables(client: &Client, which: &str) -> Result<String, Problem> {
    let (mut rows, mut total) = (Vec::new(), 0);
    for predicate in matching(client, which).await?.iter().filter(|it| it.tables > 0) {
        total += predicate.tables;
        let tables = client.tables(Some((&predicate.name, predicate.arity)));
        let mut tables = tables.take(MAX_TABLES - rows.len());
        while let Some(it) = tables.try_next().await? {
            let state = match it.state() {
                TableState::Valid => Cell::new(Style::Good, "valid"),
                _ => Cell::new(Style::Bad, "invalid"),
            };
            let counts = [it.true_answers, it.undefined_answers, it.evaluations, it.bytes];
            let goal = Cell::new(Style::Plain, it.goal);
            rows.push([goal, state].into_iter().chain(counts.map(Cell::number)).collect());
        }
    }
    let headings = ["goal", "state", "true", "undefined", "evaluations", "bytes"];
    let mut text = table_or("no tables", &headings, &rows);
    if rows.len() == MAX_TABLES && total > MAX_TABLES as u64 {
        text += &paint(Style::Faint, &format!("\nand {} more", total - MAX_TABLES as u64));
    }
    Ok(text)
}

fn table_or(nothing: &str, headings: &[&str], rows: &[Vec<Cell>]) -> String {
    if rows.is_empty() { paint(Style::Faint, nothing) } else { table(headings, rows) }
}

/// All predicates, or those that `name` or `name/2` stands for.
async fn matching(client: &Client, which: &str) -> Result<Vec<Predicate>, Problem> {
    let mut predicates: Vec<Predicate> = client.predicates().try_collect().await?;
    let which = which.trim_end_matches('.');
    if !which.is_empty() {
        predicates.retain(|it| {
            [it.name.clone(), term::atom(&it.name), term::indicator(&it.name, it.arity)]
                .contains(&which.into())
        });
        if predicates.is_empty() {
            let message = format!("there is no predicate {which}; `:list` shows them all");
            return Err(Problem::new(ErrorKind::Existence.name(), message));
        }
    }
    Ok(predicates)
}
