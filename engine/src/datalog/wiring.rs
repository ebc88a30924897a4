//! Connects pieces and strata to the relations that they read and write.

use super::Datalog;
use super::piece::{Piece, Purpose};
use super::stratum::{Flow, Reader, Role};
use crate::plan::SccId;
use crate::relation::RelationId;

impl Datalog {
    /// Adds a piece to a stratum, and enters it with the relations that it reads and writes.
    pub(super) fn add_piece(&mut self, stratum: SccId, piece: Piece) -> usize {
        let place = self.strata[stratum].pieces.len();
        for (at, literal) in piece.body.iter().enumerate() {
            let Some((relation, _)) = literal.relation() else { continue };
            match piece.purpose {
                Purpose::Demand => self.flows[relation].demands.push(place),
                _ if self.flows[relation].stratum == Some(stratum) => {
                    self.flows[relation].triggers.push((place, at))
                }
                _ => self.reader(stratum, relation).triggers.push((place, at)),
            }
        }
        if let Some((head, _)) = piece.head.as_ref().filter(|_| piece.purpose != Purpose::Demand) {
            self.flows[*head].producers.push(place);
        }
        self.strata[stratum].pieces.push(piece);
        place
    }

    /// A stratum as a reader of a lower relation, which it becomes from now on if it was none.
    pub(super) fn reader(&mut self, stratum: SccId, relation: RelationId) -> &mut Reader {
        let readers = &mut self.flows[relation].readers;
        let place = readers.iter().position(|it| it.stratum == stratum).unwrap_or_else(|| {
            readers.push(Reader {
                stratum,
                cursor: self.relations[relation].cursor(),
                triggers: Vec::new(),
            });
            self.strata[stratum].feeds.push(relation);
            readers.len() - 1
        });
        &mut readers[place]
    }

    /// A relation of one row, whose turn makes the pieces that start with it join all that is there.
    pub(super) fn add_start(&mut self, stratum: SccId) -> RelationId {
        let start = self.add_relation(0, Flow::new(Some(stratum), Role::Start));
        self.relations[start].insert(&[]);
        self.enqueue(start);
        start
    }

    /// Queues a relation that has rows which are not yet visible.
    #[inline]
    pub(super) fn enqueue(&mut self, relation: RelationId) -> SccId {
        let flow = &mut self.flows[relation];
        let stratum = flow.stratum.expect("facts are visible at once");
        if !std::mem::replace(&mut flow.is_queued, true) {
            self.strata[stratum].queue.push_back(relation);
        }
        stratum
    }
}
