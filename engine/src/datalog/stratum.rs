//! What is kept of one SCC, and how its relations feed its rules.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Datalog;
use super::best::Contest;
use super::ending::Ending;
use super::hazards::Hazards;
use super::piece::Piece;
use super::publish::Publication;
use crate::knowledge::KnowledgeBase;
use crate::plan::{DefinitionId, SccId, Source};
use crate::program::{PredicateId, strong_components};
use crate::relation::{Columns, Cursor, RelationId};
use crate::rows::RowId;
use crate::store::{Store, Tag, Word};
use crate::table::TableId;

/// Where answers may be undefined, a definition has two relations. Each is plain Datalog over the
/// other's absence, so the executor knows nothing of truth values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    /// The rows that are true or undefined. It is the only side of a definition with two truth values.
    Possible,
    True,
}

impl Side {
    pub(super) fn opposite(self) -> Side {
        if self == Side::True { Side::Possible } else { Side::True }
    }
}

/// The relation of one side of a definition.
#[derive(Debug)]
pub(super) struct Derived {
    pub(super) relation: RelationId,
    /// Where its rules put their rows. For a `min` or `max` table, that is its candidates.
    pub(super) target: RelationId,
    pub(super) demands: Vec<DemandSet>,
}

impl Derived {
    /// The demand set that serves an adornment: its own, or that of the whole relation.
    pub(super) fn serving(&self, adornment: Columns) -> Option<&DemandSet> {
        let with = |wanted| self.demands.iter().rfind(|it| it.adornment == wanted);
        with(Columns::NONE).or_else(|| with(adornment))
    }

    pub(super) fn is_whole(&self) -> bool {
        self.serving(Columns::NONE).is_some()
    }
}

#[derive(Clone, Debug)]
pub(super) struct DemandSet {
    pub(super) adornment: Columns,
    pub(super) keys: RelationId,
    /// Its rules, among those of the stratum.
    pub(super) pieces: Vec<usize>,
    /// Whether its recursion was turned into a search from each key.
    pub(super) is_factored: bool,
    pub(super) ending: Ending,
}

/// What the evaluator does with a relation's new rows, beside running rules on them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Rows,
    /// A demand set. Past `whole_at` keys, evaluating the whole relation is cheaper.
    Keys {
        definition: DefinitionId,
        side: Side,
        adornment: Columns,
        whole_at: RowId,
    },
    /// The one row that starts a piece which is added late.
    Start,
    /// The keys that each key of a factored demand set leads to. It is reviewed at `review_at` rows.
    Reached {
        definition: DefinitionId,
        side: Side,
        adornment: Columns,
        review_at: RowId,
    },
    /// The candidates of this contest of the stratum.
    Candidates(usize),
}

/// A literal of a piece, both by their places.
pub(super) type Trigger = (usize, usize);

/// A higher stratum that reads a relation.
#[derive(Debug)]
pub(super) struct Reader {
    pub(super) stratum: SccId,
    pub(super) cursor: Cursor,
    pub(super) triggers: Vec<Trigger>,
}

/// Where a relation's rows come from and go to.
#[derive(Debug)]
pub(super) struct Flow {
    /// `None` for facts.
    pub(super) stratum: Option<SccId>,
    /// For facts, how many strata need them.
    pub(super) holders: usize,
    pub(super) role: Role,
    /// The pieces that derive its rows, those that read them, and those that make keys of them.
    pub(super) producers: Vec<usize>,
    pub(super) triggers: Vec<Trigger>,
    pub(super) demands: Vec<usize>,
    pub(super) readers: Vec<Reader>,
    /// The rows before this one have had their keys demanded.
    pub(super) demanded: RowId,
    pub(super) is_queued: bool,
    /// A demand set that takes no more keys, since the whole relation is there.
    pub(super) is_closed: bool,
}

impl Flow {
    pub(super) fn new(stratum: Option<SccId>, role: Role) -> Flow {
        let (producers, triggers, demands, readers) = Default::default();
        let (holders, demanded, is_queued, is_closed) = Default::default();
        Flow {
            stratum,
            holders,
            role,
            producers,
            triggers,
            demands,
            readers,
            demanded,
            is_queued,
            is_closed,
        }
    }

    pub(super) fn is_keys(&self) -> bool {
        matches!(self.role, Role::Keys { .. } | Role::Start)
    }

    /// Whether it has just the one row that starts the evaluation of a whole relation.
    pub(super) fn is_whole_key(&self) -> bool {
        matches!(self.role, Role::Keys { adornment: Columns::NONE, .. } | Role::Start)
    }
}

#[derive(Debug)]
pub(super) struct Stratum {
    pub(super) anchor: TableId,
    pub(super) level: u32,
    pub(super) is_recursive: bool,
    pub(super) predicates: Vec<PredicateId>,
    pub(super) beneath: Vec<SccId>,
    pub(super) above: Vec<SccId>,
    /// It and all beneath it, once a call has asked.
    pub(super) closure: Option<Arc<[SccId]>>,
    pub(super) hazards: Hazards,
    pub(super) derived: HashMap<(DefinitionId, Side), Derived>,
    /// For the bound columns of calls from outside, the adornment that serves them.
    pub(super) entries: HashMap<(DefinitionId, Side, Columns), (Columns, Ending)>,
    /// Relations of the rows of its own that have certain constants or compounds, by those.
    pub(super) selections: HashMap<(RelationId, Vec<Word>), RelationId>,
    pub(super) pieces: Vec<Piece>,
    pub(super) contests: Vec<Contest>,
    /// Those that it owns, the facts that it holds, and whatever it has read of either kind elsewhere.
    pub(super) relations: Vec<RelationId>,
    pub(super) inputs: Vec<RelationId>,
    pub(super) feeds: Vec<RelationId>,
    /// Its relations with rows that are not yet visible.
    pub(super) queue: VecDeque<RelationId>,
    pub(super) is_scheduled: bool,
    /// While it follows an update, where each of its relations stood before.
    pub(super) update: Option<Vec<Cursor>>,
    /// What that update is charged for each row that it doubts.
    pub(super) doubt_price: usize,
    /// SLG is evaluating a table for it.
    pub(super) is_waiting: bool,
    /// The next rank.
    pub(super) clock: u64,
    /// What evaluating it has taken, without its updates.
    pub(super) work: u64,
    pub(super) publications: HashMap<TableId, Publication>,
}

impl Stratum {
    /// Beside its relations.
    pub(super) fn bytes(&self) -> usize {
        const BYTES_PER_PIECE: usize = 1 << 10;
        size_of::<Stratum>()
            + self.pieces.len() * BYTES_PER_PIECE
            + self.contests.iter().map(Contest::bytes).sum::<usize>()
            + self.publications.values().map(Publication::bytes).sum::<usize>()
    }

    /// Whether it is in the middle of something.
    pub(super) fn is_busy(&self) -> bool {
        !self.queue.is_empty()
            || self.update.is_some()
            || self.is_waiting
            || self.contests.iter().any(Contest::has_candidates)
    }
}

impl Datalog {
    /// An SCC and all beneath it, each after those that it reads.
    pub(super) fn closure(&mut self, top: SccId) -> Arc<[SccId]> {
        if let Some(known) = self.strata.get(top).and_then(|it| it.closure.clone()) {
            return known;
        }
        let beneath = |id| self.definitions.scc(id).beneath.iter().copied();
        let closure: Arc<[SccId]> =
            strong_components([top], beneath).into_iter().flatten().collect();
        self.strata.get_mut(top).into_iter().for_each(|it| it.closure = Some(closure.clone()));
        closure
    }

    /// Makes the stratum of an SCC, with nothing demanded of it. Those beneath must be up to date.
    pub(super) fn add_stratum(
        &mut self,
        id: SccId,
        knowledge: &mut KnowledgeBase,
        store: &mut Store,
    ) {
        let scc = self.definitions.scc(id);
        let (level, is_recursive, beneath) = (scc.level, scc.is_recursive, scc.beneath.clone());
        let members = || scc.members.iter().map(|&it| &self.definitions[it]);
        let predicates = members().filter(|it| !it.is_part).map(|it| it.call.predicate).collect();
        let consulted: Vec<_> = members().flat_map(|it| &it.consulted).map(|it| it.0).collect();
        let sources: Vec<Source> = members().flat_map(|it| it.sources()).collect();

        let mut inputs = Vec::new();
        for source in sources {
            let Source::Facts(pattern) = source else { continue };
            let input = self.input(pattern, &knowledge.program, store);
            if !inputs.contains(&input) {
                self.flows[input].holders += 1;
                inputs.push(input);
            }
        }
        let anchor = self.new_anchor(knowledge, store);
        // A part of a rule has consulted nothing itself.
        for predicate in
            consulted.into_iter().chain(inputs.iter().map(|&it| self.inputs.predicate(it)))
        {
            let arity = knowledge.program.predicates[predicate].functor.arity();
            let call: Vec<Word> = (0..arity).map(|at| Word::new(Tag::Variable, at)).collect();
            let leaf = knowledge.cache.idg.leaf(store, predicate, &call);
            knowledge.cache.idg.depend(anchor, leaf);
        }
        for &lower in &beneath {
            self.strata[lower].above.push(id);
            knowledge.cache.idg.stack_anchor(anchor, self.strata[lower].anchor);
        }
        self.anchors.insert(anchor, id);
        let stratum = Stratum {
            anchor,
            level,
            is_recursive,
            predicates,
            beneath,
            above: Vec::new(),
            closure: None,
            hazards: self.hazards(id),
            derived: HashMap::new(),
            entries: HashMap::new(),
            selections: HashMap::new(),
            pieces: Vec::new(),
            contests: Vec::new(),
            relations: Vec::new(),
            inputs,
            feeds: Vec::new(),
            queue: VecDeque::new(),
            is_scheduled: false,
            update: None,
            doubt_price: 0,
            is_waiting: false,
            clock: 0,
            work: 0,
            publications: HashMap::new(),
        };
        self.strata.put(id, stratum);
    }

    /// The side that is kept when this one is asked for.
    pub(super) fn side(&self, definition: DefinitionId, side: Side) -> Side {
        if self.definitions.scc_of(definition).may_be_undefined { side } else { Side::Possible }
    }

    pub(super) fn derived(&self, definition: DefinitionId, side: Side) -> Option<&Derived> {
        self.strata.get(self.definitions[definition].scc())?.derived.get(&(definition, side))
    }

    fn new_anchor(&mut self, knowledge: &mut KnowledgeBase, store: &mut Store) -> TableId {
        let create =
            || knowledge.program.create_watch(store.unspeakable_atom("$stratum").with_arity(1));
        let predicate = *self.anchor_predicate.get_or_insert_with(create);
        self.anchors_made += 1;
        let anchor = knowledge.cache.tables.find_or_create(
            store,
            predicate,
            &[Word::count(self.anchors_made)],
        );
        knowledge.cache.idg.admit(anchor, predicate);
        knowledge.cache.idg.make_anchor(anchor);
        anchor
    }
}
