//! Checks: whether a goal is true for given values.

use std::collections::HashMap;

use entail_proto::v1::{self, CheckResult};

use crate::client::{Client, Revision};
use crate::error::{Error, ErrorKind};
use crate::query::Query;
use crate::term::Term;

/// What [`Client::check_each`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checks {
    /// The revision that all the results are of.
    pub revision: Revision,
    /// One for each set of values, in order.
    pub results: Vec<CheckResult>,
    /// What the goal wrote, and the warnings about it.
    pub messages: v1::Messages,
}

impl Client {
    /// Whether a goal is true, and not false or undefined. Each of its variables must be a
    /// [parameter](Query::parameter) or start with `_`, or else the error is
    /// [`Instantiation`](crate::ErrorKind::Instantiation).
    pub async fn check(&self, query: impl Into<Query>) -> Result<bool, Error> {
        let no_more_values: [(&str, Term); 0] = [];
        Ok(self.check_each(query, [no_more_values]).await?.results[0].holds)
    }

    /// Checks a goal for each set of values, all at one revision. The query's own parameters hold for
    /// every set. All sets must name the same variables.
    ///
    /// ```no_run
    /// # async fn example(client: entail_client::Client) -> Result<(), entail_client::Error> {
    /// let query = entail_client::Query::new("can_read(User, Doc)").parameter("User", "ann");
    /// let checks = client.check_each(query, ["plan", "budget"].map(|doc| [("Doc", doc)])).await?;
    /// let may_read_budget = checks.results[1].holds;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn check_each<Name: AsRef<str>, Value: Into<Term>>(
        &self,
        query: impl Into<Query>,
        each: impl IntoIterator<Item = impl IntoIterator<Item = (Name, Value)>>,
    ) -> Result<Checks, Error> {
        let (variables, each) = rows(each)?;
        let checked = self.ask(query.into().0, |mut rpc, query| {
            let request = v1::CheckRequest {
                query: Some(query),
                variables: variables.clone(),
                each: each.clone(),
            };
            async move { Ok(rpc.check(request).await?.into_inner()) }
        });
        let v1::CheckResponse { revision, results, messages } = checked.await?;
        if results.len() != each.len() {
            return Err(Error::protocol("it does not have one result for each check"));
        }
        let (revision, messages) = (Revision(self.saw(revision)), messages.unwrap_or_default());
        Ok(Checks { revision, results, messages })
    }
}

/// The variables that the first set names, and the values of each set in that order.
fn rows<Name: AsRef<str>, Value: Into<Term>>(
    each: impl IntoIterator<Item = impl IntoIterator<Item = (Name, Value)>>,
) -> Result<(Vec<String>, Vec<v1::CheckValues>), Error> {
    let lacks = |position: usize, name: &str| {
        let why = format!("check {position}: {name} has no value, so it would match anything");
        Error::new(ErrorKind::Instantiation, why)
    };
    let (mut variables, mut columns) = (Vec::<String>::new(), HashMap::new());
    let mut rows = Vec::new();
    for set in each {
        let mut values = vec![v1::Term::default(); variables.len()];
        for (usual, (name, value)) in set.into_iter().enumerate() {
            let (name, value) = (name.as_ref(), value.into().to_wire());
            let is_usual = variables.get(usual).is_some_and(|it| it == name);
            match is_usual.then_some(usual).or_else(|| columns.get(name).copied()) {
                Some(column) => values[column] = value,
                None if rows.is_empty() => {
                    columns.insert(name.to_owned(), variables.len());
                    variables.push(name.into());
                    values.push(value);
                }
                None => return Err(lacks(1, name)),
            }
        }
        if let Some(column) = values.iter().position(|it| it.kind.is_none()) {
            return Err(lacks(rows.len() + 1, &variables[column]));
        }
        rows.push(v1::CheckValues { values });
    }
    Ok((variables, rows))
}
