//! Looking at what a database holds. Listings are fetched a page at a time as they are read.

use entail_proto::v1::{self, Predicate, Statistics, Table};
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};

use crate::client::{Client, Revision};
use crate::error::{Error, promised};

impl Client {
    /// The predicates that users defined or declared, by name and arity.
    pub fn predicates(&self) -> BoxStream<'static, Result<Predicate, Error>> {
        let client = self.clone();
        listing(move |page_token| {
            let client = client.clone();
            async move {
                let page = client.read(None, |mut rpc, min_revision| {
                    let page_token = page_token.clone();
                    let request =
                        v1::ListPredicatesRequest { page_size: 0, page_token, min_revision };
                    async move { Ok(rpc.list_predicates(request).await?.into_inner()) }
                });
                let page = page.await?;
                Ok((page.predicates, page.next_page_token))
            }
        })
    }

    /// All tables, or those of one predicate by its name and arity. This is no snapshot: queries
    /// and updates between two pages can shift the listing.
    pub fn tables(
        &self,
        predicate: Option<(&str, u32)>,
    ) -> BoxStream<'static, Result<Table, Error>> {
        let client = self.clone();
        let predicate = predicate.map(|(name, arity)| v1::Functor { name: name.into(), arity });
        listing(move |page_token| {
            let (mut rpc, predicate) = (client.rpc(), predicate.clone());
            async move {
                let request = v1::ListTablesRequest { page_size: 0, page_token, predicate };
                let page = rpc.list_tables(request).await?.into_inner();
                Ok((page.tables, page.next_page_token))
            }
        })
    }

    /// Brings every invalid table up to date. Returns the revision that they are then of, and how
    /// many had to be computed from nothing.
    pub async fn update_tables(&self) -> Result<(Revision, u64), Error> {
        let request = v1::UpdateTablesRequest { timeout: None };
        let response = self.rpc().update_tables(request).await?.into_inner();
        Ok((Revision(response.revision), response.tables_evaluated))
    }

    /// Sizes and counters, and the revision at which they were read.
    pub async fn statistics(&self) -> Result<(Revision, Statistics), Error> {
        let response = self.rpc().get_statistics(v1::GetStatisticsRequest {}).await?.into_inner();
        Ok((Revision(response.revision), promised(response.statistics, "statistics")?))
    }
}

/// The items of all pages. `fetch` takes a page token, and gives a page and the next token.
pub(crate) fn listing<T, F>(
    fetch: impl Fn(String) -> F + Send + 'static,
) -> BoxStream<'static, Result<T, Error>>
where
    T: Send + 'static,
    F: Future<Output = Result<(Vec<T>, String), Error>> + Send + 'static,
{
    let pages = stream::try_unfold(Some(String::new()), move |token| {
        let page = token.map(&fetch);
        async move {
            let Some(page) = page else { return Ok::<_, Error>(None) };
            let (items, next) = page.await?;
            Ok(Some((stream::iter(items).map(Ok), (!next.is_empty()).then_some(next))))
        }
    });
    pages.try_flatten().boxed()
}
