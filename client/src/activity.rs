//! The queries that a server is running or has waiting.

use entail_proto::v1::{self, ActiveQuery};

use crate::client::Client;
use crate::error::Error;

impl Client {
    /// Those of this client's token, or for an admin all of them.
    pub async fn active_queries(&self) -> Result<Vec<ActiveQuery>, Error> {
        Ok(self.rpc().list_queries(v1::ListQueriesRequest {}).await?.into_inner().queries)
    }

    /// Stops a query by its id, and undoes its updates. One that is about to end may still commit.
    pub async fn cancel_query(&self, id: u64) -> Result<(), Error> {
        self.rpc().cancel_query(v1::CancelQueryRequest { id }).await?;
        Ok(())
    }
}
