//! A server on a free loopback port, and short ways to ask it things.

use std::path::Path;
use std::time::Duration;

use entail_client::{Answer, Client, Error, Query};
use entail_proto::v1::{self, entail_service_client::EntailServiceClient};
use entail_server::{Config, Server, ServerError};
use futures_util::TryStreamExt;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tonic::Status;
use tonic::transport::Channel;
use tonic_types::StatusExt;

/// A goal that takes hours, in constant memory.
pub(crate) const ENDLESS: &str = "between(1, 1000000000000, _N), _N < 0";
const GARBAGE: u64 = 300;
const HANG_GUARD: Duration = Duration::from_secs(120);

pub(crate) struct Fixture {
    pub(crate) url: String,
    pub(crate) client: Client,
    stop: oneshot::Sender<()>,
    serving: JoinHandle<Result<(), ServerError>>,
}

impl Fixture {
    pub(crate) async fn new(program: &str) -> Fixture {
        Fixture::configured(program, |_| {}).await
    }

    pub(crate) async fn durable(folder: &Path) -> Fixture {
        Fixture::configured("", |it| (it.in_memory, it.data) = (false, Some(folder.into()))).await
    }

    pub(crate) async fn configured(program: &str, adjust: impl FnOnce(&mut Config)) -> Fixture {
        let mut config = Config::default();
        config.in_memory = true;
        adjust(&mut config);
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (stop, stopped) = oneshot::channel();
        let server = Server::new(config).unwrap();
        Client::with_transport(server.routes()).load("program.pl", program).await.unwrap();
        let serving = tokio::spawn(server.serve(listener, async { stopped.await.unwrap_or(()) }));
        let client = Client::connect(&url).await.unwrap();
        Fixture { url, client, stop, serving }
    }

    /// A server with four workers and so little room that they evict one another's tables.
    pub(crate) async fn crowded(program: &str, adjust: impl FnOnce(&mut Config)) -> Fixture {
        let crowd = |config: &mut Config| {
            (config.workers, config.memory_budget) = (4, 1 << 20);
            adjust(config);
        };
        Fixture::configured(&format!("{program} :- table junk/1. junk(_)."), crowd).await
    }

    /// On such a server, makes tables and atoms that nothing will need again.
    pub(crate) async fn make_garbage(&self, seed: u32) {
        let name = format!("format(atom(_A), '~w ~w ~`xt~200|', [{seed}, _N])");
        self.answers(format!("forall(between(1, {GARBAGE}, _N), ({name}, junk(f(_A))))"))
            .await
            .unwrap();
    }

    /// After at least a hundred calls of that, tables have been evicted and most of those atoms collected.
    pub(crate) async fn expect_housekeeping(&self) {
        let statistics = async || self.client.statistics().await.unwrap().1;
        assert!(statistics().await.tables_evicted > 0);
        eventually(async || statistics().await.atoms < 100 * GARBAGE).await;
    }

    pub(crate) async fn channel(&self) -> Channel {
        Channel::from_shared(self.url.clone()).unwrap().connect().await.unwrap()
    }

    /// A generated client with gRPC's default limits.
    pub(crate) async fn stock(&self) -> EntailServiceClient<Channel> {
        EntailServiceClient::new(self.channel().await)
    }

    pub(crate) async fn answers(&self, query: impl Into<Query>) -> Result<Vec<Answer>, Error> {
        guarded(async { self.client.query(query).await?.try_collect().await }).await
    }

    /// The values of `X`, as sorted text.
    pub(crate) async fn xs(&self, query: impl Into<Query>) -> Vec<String> {
        let answers = self.answers(query).await.unwrap();
        let mut values: Vec<_> = answers.iter().map(|answer| answer["X"].to_string()).collect();
        values.sort();
        values
    }

    /// Starts an endless goal, and returns once the writer is on it.
    pub(crate) async fn occupy_writer(&self) -> JoinHandle<Result<(), Error>> {
        self.occupy(Query::new(ENDLESS).writable(true)).await
    }

    /// Starts a goal, and returns once one more request is listed.
    pub(crate) async fn occupy(&self, query: impl Into<Query>) -> JoinHandle<Result<(), Error>> {
        let (client, query) = (self.client.clone(), query.into());
        let listed = async || self.client.active_queries().await.unwrap().len();
        let before = listed().await;
        let running = tokio::spawn(async move { client.query(query).await.map(drop) });
        eventually(async || listed().await > before).await;
        self.until_busy().await;
        running
    }

    pub(crate) async fn until_busy(&self) {
        eventually(async || self.running().await > 0).await;
    }

    pub(crate) async fn running(&self) -> usize {
        self.client.active_queries().await.unwrap().iter().filter(|it| it.running).count()
    }

    pub(crate) async fn shut_down(self) -> Result<(), ServerError> {
        self.stop.send(()).unwrap();
        guarded(self.serving).await.unwrap()
    }
}

pub(crate) async fn guarded<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(HANG_GUARD, future).await.expect("the test hangs")
}

pub(crate) async fn eventually(condition: impl AsyncFn() -> bool) {
    guarded(async {
        while !condition().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    })
    .await;
}

pub(crate) fn goal(text: &str) -> Option<v1::Query> {
    Some(v1::Query { goal: text.into(), ..Default::default() })
}

/// The reason in a status's `google.rpc.ErrorInfo`.
pub(crate) fn reason(status: &Status) -> String {
    let info = status.get_details_error_info().unwrap_or_else(|| panic!("no details: {status:?}"));
    assert_eq!(info.domain, "entail");
    info.reason
}
