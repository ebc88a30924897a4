//! Prometheus metrics: those counted as things happen, and those read when they are scraped.

use std::sync::atomic::Ordering;
use std::time::Instant;

use entail_engine::{Statistics, memory};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use crate::failure::Failure;

type Labels<const N: usize> = [(&'static str, &'static str); N];
/// A name, its help, and where the engine has its value.
type Reading = (&'static str, &'static str, fn(&Statistics) -> u64);

const ENGINE_GAUGES: &[Reading] = &[
    ("facts", "Clauses without a body", |it| it.facts),
    ("rules", "Clauses with a body", |it| it.rules),
    ("tables", "Tables, valid or not", |it| it.tables),
    ("invalid_tables", "Tables that an update may have changed", |it| it.invalid_tables),
    ("table_answers", "The answers of all tables", |it| it.answers),
    ("table_bytes", "The memory of tables, as the budget counts it", |it| it.table_bytes),
];

const ENGINE_COUNTERS: &[Reading] = &[
    ("table_hits", "Calls answered from a valid table", |it| it.table_hits),
    ("table_evictions", "Tables evicted to keep within the budget", |it| it.tables_evicted),
    ("table_evaluations", "Tables computed, at first or again", |it| it.tables_evaluated),
    ("table_invalidations", "Tables that an update made invalid", |it| it.tables_invalidated),
    ("table_patches", "Tables corrected without being computed", |it| it.tables_patched),
    ("table_revalidations", "Invalid tables that proved unchanged", |it| it.tables_revalidated),
];

pub(crate) struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Counter>,
    request_seconds: Family<Labels<1>, Histogram>,
    pub(crate) commits: Counter,
    pub(crate) sync_seconds: Histogram,
    pub(crate) snapshots: Counter,
    pub(crate) storage_failures: Counter,
    pub(crate) storage_away: Gauge,
    pub(crate) lost_races: Counter,
    pub(crate) reloads: Counter,
    pub(crate) panics: Counter,
    pub(crate) reads_beside: Counter,
    pub(crate) refused_tokens: Counter,
    pub(crate) stalls: Counter,
    pub(crate) connections: Gauge,
    pub(crate) evicted_connections: Counter,
    pub(crate) revision: Gauge,
    pub(crate) waiting: Gauge,
    pub(crate) watches: Gauge,
    pub(crate) cursors: Gauge,
    pub(crate) cursor_bytes: Gauge,
    pub(crate) memory_budget_bytes: Gauge,
    resident_bytes: Gauge,
    memory_limit_bytes: Gauge,
    memory_available_bytes: Gauge,
    engine_gauges: Vec<Gauge>,
    engine_counters: Vec<Counter>,
}

impl Metrics {
    pub(crate) fn new() -> Metrics {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        fn new<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
            add(registry, name, help, M::default())
        }
        let seconds: fn() -> Histogram = || Histogram::new(exponential_buckets(1e-4, 2.0, 22));
        let mut registry = Registry::with_prefix("entail");
        let to = &mut registry;
        let by_kind = Family::new_with_constructor(seconds);
        Metrics {
            requests: new(to, "requests", "Requests that ended"),
            request_seconds: add(to, "request_seconds", "From arrival to result", by_kind),
            commits: new(to, "commits", "Commits that changed something"),
            sync_seconds: add(to, "sync_seconds", "Making a group of commits durable", seconds()),
            snapshots: new(to, "snapshots", "Snapshots saved"),
            storage_failures: new(to, "storage_failures", "Writes to storage that failed"),
            storage_away: new(to, "storage_away", "1 while PostgreSQL cannot be reached"),
            lost_races: new(to, "lost_races", "Transactions that another server's commit overtook"),
            reloads: new(to, "reloads", "Times that the state was read from PostgreSQL's snapshot"),
            panics: new(to, "panics", "Panics of the engine"),
            reads_beside: new(to, "reads_beside", "Goals answered while another was running"),
            refused_tokens: new(to, "refused_tokens", "Calls with no token or an unknown one"),
            stalls: new(to, "stalls", "Calls whose client stopped reading or sending"),
            connections: new(to, "connections", "Open connections"),
            evicted_connections: new(to, "evicted_connections", "Connections closed to make room"),
            revision: new(to, "revision", "The latest revision"),
            waiting: new(to, "waiting_requests", "Requests in the queue"),
            watches: new(to, "watches", "Open watches"),
            cursors: new(to, "cursors", "Open cursors"),
            cursor_bytes: new(to, "cursor_bytes", "The answers that open cursors hold"),
            memory_budget_bytes: new(to, "memory_budget_bytes", "The most that tables may take"),
            resident_bytes: new(to, "resident_bytes", "The memory of the process, on Linux"),
            memory_limit_bytes: new(to, "memory_limit_bytes", "The most that the process may take"),
            memory_available_bytes: new(
                to,
                "memory_available_bytes",
                "What requests may still take of that",
            ),
            engine_gauges: ENGINE_GAUGES.iter().map(|it| new(to, it.0, it.1)).collect(),
            engine_counters: ENGINE_COUNTERS.iter().map(|it| new(to, it.0, it.1)).collect(),
            registry,
        }
    }

    pub(crate) fn count(&self, kind: &'static str, arrived: Instant, failure: Option<&Failure>) {
        let outcome = failure.map_or("ok", Failure::kind);
        self.requests.get_or_create(&[("kind", kind), ("outcome", outcome)]).inc();
        let seconds = arrived.elapsed().as_secs_f64();
        self.request_seconds.get_or_create(&[("kind", kind)]).observe(seconds);
    }

    pub(crate) fn note(&self, statistics: &Statistics) {
        for (gauge, (_, _, read)) in self.engine_gauges.iter().zip(ENGINE_GAUGES) {
            gauge.set(read(statistics) as i64);
        }
        for (counter, (_, _, read)) in self.engine_counters.iter().zip(ENGINE_COUNTERS) {
            counter.inner().store(read(statistics), Ordering::Relaxed);
        }
    }

    /// In the OpenMetrics text format.
    pub(crate) fn render(&self) -> String {
        self.resident_bytes.set(resident_bytes().unwrap_or(0));
        if let Some(limit) = memory::limit() {
            self.memory_limit_bytes.set(limit as i64);
            self.memory_available_bytes.set(memory::room() as i64);
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry)
            .expect("a string takes any text");
        text
    }
}

fn resident_bytes() -> Option<i64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmRSS:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<i64>().ok()? << 10)
}
