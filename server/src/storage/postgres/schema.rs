//! Chooses the schema that holds a database, and creates the tables there.

use super::Address;
use super::session::Session;
use super::settings::identifier;
use crate::storage::StorageError;

/// The first schema of the search path, the first that has the tables, and whether those have the comment
/// that `schema.sql` gives them.
const SEARCH: &str = "SELECT current_schema()::text, nspname::text,
        obj_description(found, 'pg_class') IS NOT NULL
    FROM to_regclass('entail_head') AS found
    LEFT JOIN pg_class ON pg_class.oid = found LEFT JOIN pg_namespace ON pg_namespace.oid = relnamespace";
/// Unlike `to_regclass`, it sees tables that were made while its transaction waited.
const FIND: &str =
    "SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'entail_head'";
/// Only a server that finds no tables takes it, and only while it makes them.
const LOCK: &str = "SELECT FROM pg_advisory_xact_lock(hashtext('entail_head'))";

/// Returns the schema's name.
pub(super) fn prepare(address: &Address) -> Result<String, StorageError> {
    let mut session = Session::open(address)?;
    let row = session.query(SEARCH, &[])?.ok_or_else(|| super::damaged("it has no catalog"))?;
    let (own, found, is_marked): (Option<String>, Option<String>, bool) =
        (row.get(0), row.get(1), row.get(2));
    let Some(own) = own else {
        return Err(StorageError::Unavailable(match &address.schema {
            Some(name) => format!("it has no schema {} that this role may use", identifier(name)),
            None => {
                "no schema on the search_path exists; create one, or set postgres_schema".into()
            }
        }));
    };
    match found {
        Some(found) if found == own => Ok(own),
        Some(found) => {
            let (first, later) = (identifier(&own), identifier(&found));
            let doubt = format!(
                "schema {first} is first on the search_path and has no Entail database, but schema \
                {later} has one, which may be another tenant's. Set postgres_schema to the one that is meant"
            );
            if is_marked {
                return Err(StorageError::Unavailable(doubt));
            }
            // Version 0.1 made no comment, and would have opened them.
            tracing::warn!("{doubt}");
            Ok(found)
        }
        None => {
            session.execute("BEGIN")?;
            session.query(LOCK, &[])?;
            if session.query(FIND, &[])?.is_none() {
                session.execute(include_str!("schema.sql"))?;
            }
            session.execute("COMMIT")?;
            Ok(own)
        }
    }
}
