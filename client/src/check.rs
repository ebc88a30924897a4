//! Checks: whether a goal is true for given values.

use entail_proto::v1::{self, CheckResult};

use crate::client::{Client, Revision};
use crate::error::Error;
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
    /// every set.
    ///
    /// ```no_run
    /// # async fn example(client: entail_client::Client) -> Result<(), entail_client::Error> {
    /// let query = entail_client::Query::new("can_read(User, Doc)").parameter("User", "ann");
    /// let checks = client.check_each(query, ["plan", "budget"].map(|doc| [("Doc", doc)])).await?;
    /// let may_read_budget = checks.results[1].holds;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn check_each<Name: Into<String>, Value: Into<Term>>(
        &self,
        query: impl Into<Query>,
        each: impl IntoIterator<Item = impl IntoIterator<Item = (Name, Value)>>,
    ) -> Result<Checks, Error> {
        let to_wire = |(name, value): (Name, Value)| (name.into(), value.into().to_wire());
        let each = Vec::from_iter(each.into_iter().map(|values| v1::CheckValues {
            parameters: values.into_iter().map(to_wire).collect(),
        }));
        let checked = self.ask(query.into().0, |mut rpc, query| {
            let request = v1::CheckRequest { query: Some(query), each: each.clone() };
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
