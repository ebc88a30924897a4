//! Checks a batch from the wire before it takes a place in the writer's queue, and then applies it.

use entail_engine::{Database, Limits, Messages, Query, Term, Truth, Update, WarningKind};
use entail_proto::v1::{self, Action, precondition, update::Clause};
use prost::Message;

use super::request::parameters;
use super::term;
use crate::access::Caller;
use crate::failure::Failure;
use crate::receipts::{Key, Receipt, hash};
use crate::state::Transaction;
use crate::wire::messages::messages;

const MAX_KEY_BYTES: usize = 256;

/// Its texts are still to be read, which needs the database's operators.
#[derive(Clone)]
pub(crate) struct Batch {
    updates: Updates,
    preconditions: Vec<Precondition>,
    is_strict: bool,
    /// With the batch's fingerprint.
    key: Option<(Key, u64)>,
}

#[derive(Clone)]
pub(crate) struct Updates(Vec<(MakeUpdate, Pending)>);

/// What a batch did, now or when it first came.
pub(crate) struct Applied {
    pub(crate) revision: u64,
    pub(crate) changes: Option<v1::Changes>,
    pub(crate) repeated: bool,
    pub(crate) messages: Option<v1::Messages>,
}

type MakeUpdate = fn(Term) -> Update;

#[derive(Clone)]
enum Pending {
    Term(Term),
    Text(String, Vec<(String, Term)>),
}

#[derive(Clone)]
struct Goal {
    text: String,
    parameters: Vec<(String, Term)>,
}

#[derive(Clone)]
enum Precondition {
    Revision(u64),
    Holds(Goal),
    Fails(Goal),
    Check(Goal),
}

impl Batch {
    pub(crate) fn decode(mut wire: v1::Batch, caller: &Caller) -> Result<Batch, Failure> {
        let key = std::mem::take(&mut wire.idempotency_key);
        if key.len() > MAX_KEY_BYTES {
            let reason = format!("an idempotency key has over {MAX_KEY_BYTES} bytes");
            return Err(Failure::InvalidRequest(reason));
        }
        wire.timeout = None;
        let fingerprint = || u64::from_le_bytes(hash([wire.encode_to_vec()]));
        Ok(Batch {
            key: (!key.is_empty()).then(|| (Key::new(caller.name(), &key), fingerprint())),
            updates: Updates::decode(wire.updates)?,
            preconditions: decode_all("precondition", wire.preconditions, precondition)?,
            is_strict: wire.strict,
        })
    }

    pub(crate) fn apply(
        self,
        state: &mut Transaction<'_>,
        limits: &Limits,
    ) -> Result<Applied, Failure> {
        if let Some((key, fingerprint)) = self.key
            && let Some(receipt) = state.receipt(key)
        {
            if receipt.fingerprint != fingerprint {
                let reason = "the idempotency key was used for another batch";
                return Err(Failure::InvalidRequest(reason.into()));
            }
            // The client may never have seen the first response, and a receipt keeps no warnings.
            let (_, warnings) = self.updates.read(state.database).unwrap_or_default();
            return Ok(Applied::of(receipt, true, &warnings));
        }
        let (database, mut warnings) = (&mut *state.database, Messages::default());
        for (precondition, position) in self.preconditions.into_iter().zip(1..) {
            let unmet = precondition.unmet(database, self.is_strict, limits, &mut warnings);
            if let Some(why) = unmet.map_err(|it| Failure::Part("precondition", position, it))? {
                return Err(Failure::Unmet(format!("precondition {position} is not met: {why}")));
            }
        }
        let updates = self.updates.read_warning(database, self.is_strict, &mut warnings)?;
        let commit = database.apply(&updates, limits)?;
        let receipt = Receipt {
            fingerprint: self.key.map_or(0, |(_, fingerprint)| fingerprint),
            revision: commit.revision,
            asserted: commit.asserted,
            retracted: commit.retracted,
        };
        if let Some((key, _)) = self.key {
            state.issued = Some((key, receipt));
        }
        Ok(Applied::of(receipt, false, &warnings))
    }
}

impl Updates {
    pub(super) fn decode(wire: Vec<v1::Update>) -> Result<Updates, Failure> {
        decode_all("update", wire, update).map(Updates)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The updates, and the warnings about their texts.
    pub(crate) fn read(self, database: &Database) -> Result<(Vec<Update>, Messages), Failure> {
        let mut warnings = Messages::default();
        Ok((self.read_warning(database, false, &mut warnings)?, warnings))
    }

    /// The same, as in a strict batch.
    pub(crate) fn read_strictly(
        self,
        database: &Database,
    ) -> Result<(Vec<Update>, Messages), Failure> {
        let mut warnings = Messages::default();
        Ok((self.read_warning(database, true, &mut warnings)?, warnings))
    }

    fn read_warning(
        self,
        database: &Database,
        is_strict: bool,
        warnings: &mut Messages,
    ) -> Result<Vec<Update>, Failure> {
        let updates = self.0.into_iter().zip(1..).map(|((action, clause), position)| {
            let earlier = warnings.warnings.len();
            let term = match clause {
                Pending::Term(term) => Ok(term),
                Pending::Text(text, parameters) => {
                    let checked =
                        if is_strict { database.check_update(&text, &parameters) } else { Ok(()) };
                    checked.and_then(|()| {
                        database.parse_update(&text, &parameters, position, warnings)
                    })
                }
            };
            let update = term.map(action).map_err(|it| Failure::Part("update", position, it))?;
            if let Update::Retract(_) | Update::RetractAll(_) = update {
                warnings
                    .warnings
                    .extract_if(earlier.., |it| it.kind == WarningKind::OpenColumn)
                    .for_each(drop);
            }
            Ok(update)
        });
        updates.collect()
    }
}

impl Applied {
    fn of(
        Receipt { revision, asserted, retracted, .. }: Receipt,
        repeated: bool,
        warnings: &Messages,
    ) -> Applied {
        Applied {
            revision: revision.0,
            changes: Some(v1::Changes { asserted, retracted }),
            repeated,
            messages: messages(warnings),
        }
    }
}

impl Goal {
    fn as_query(&self) -> Query {
        (self.parameters.iter()).fold(Query::new(&self.text), |query, (name, value)| {
            query.parameter(name, value.clone())
        })
    }
}

impl Precondition {
    /// An undefined goal neither holds nor fails.
    fn unmet(
        self,
        database: &mut Database,
        is_strict: bool,
        limits: &Limits,
        warnings: &mut Messages,
    ) -> Result<Option<String>, entail_engine::Error> {
        if is_strict
            && let Precondition::Holds(goal) | Precondition::Fails(goal) | Precondition::Check(goal) =
                &self
        {
            database.check_values(&goal.as_query(), limits)?;
        }
        let (goal, test, wanted, complaint) = match self {
            Precondition::Revision(expected) => {
                let actual = database.revision().0;
                let complaint = || format!("the revision is {actual}, not {expected}");
                return Ok((actual != expected).then(complaint));
            }
            Precondition::Check(goal) => {
                let checked = database.check(&goal.as_query(), &[], &[Vec::new()], limits)?;
                let doubt = checked.messages.warnings.first();
                let doubt = doubt.map(|it| format!("; {}", it.diagnostic.message));
                warnings.warnings.extend(checked.messages.warnings);
                return Ok((checked.truths != [Some(Truth::True)])
                    .then(|| format!("its goal is not true{}", doubt.unwrap_or_default())));
            }
            Precondition::Holds(goal) => (goal, "call_tv(Goal, true)", true, "no true answer"),
            Precondition::Fails(goal) => (goal, "call(Goal)", false, "an answer"),
        };
        let earlier = warnings.warnings.len();
        database.check_goal(&goal.as_query(), limits, warnings)?;
        let query = Query::new(test)
            .parameter("Goal", database.parse(&goal.text, &goal.parameters)?)
            .limit(1);
        let answered = !database.query(&query, limits)?.is_empty();
        // A refusal has no room for warnings, and this one may be its cause.
        let doubt = warnings.warnings.get(earlier).map(|it| format!("; {}", it.diagnostic.message));
        Ok((answered != wanted)
            .then(|| format!("its goal has {complaint}{}", doubt.unwrap_or_default())))
    }
}

fn decode_all<W, T>(
    what: &str,
    items: Vec<W>,
    decode: fn(W) -> Result<T, String>,
) -> Result<Vec<T>, Failure> {
    let decoded = items.into_iter().zip(1..).map(|(wire, position)| {
        decode(wire).map_err(|why| Failure::InvalidRequest(format!("{what} {position}: {why}")))
    });
    decoded.collect()
}

fn update(wire: v1::Update) -> Result<(MakeUpdate, Pending), String> {
    let action = match wire.action() {
        Action::Assert => Update::Assert,
        Action::AssertFirst => Update::AssertFirst,
        Action::Retract => Update::Retract,
        Action::RetractAll => Update::RetractAll,
        Action::Unspecified => return Err("its action is not set, or is unknown".into()),
    };
    let clause = match wire.clause.ok_or("it has neither a term nor a text")? {
        Clause::Term(wire) => Pending::Term(term::decode(wire).map_err(|why| why.0)?),
        Clause::Text(wire) => Pending::Text(wire.text, parameters(wire.parameters)?),
    };
    Ok((action, clause))
}

fn precondition(wire: v1::Precondition) -> Result<Precondition, String> {
    let goal = |wire: v1::Goal| {
        parameters(wire.parameters).map(|parameters| Goal { text: wire.text, parameters })
    };
    match wire.kind.ok_or("it has no kind set, or one that is unknown")? {
        precondition::Kind::Revision(revision) => Ok(Precondition::Revision(revision)),
        precondition::Kind::Holds(wire) => goal(wire).map(Precondition::Holds),
        precondition::Kind::Fails(wire) => goal(wire).map(Precondition::Fails),
        precondition::Kind::Check(wire) => goal(wire).map(Precondition::Check),
    }
}
