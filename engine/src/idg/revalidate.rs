//! Decides whether a table that is maybe dirty is valid after all, without evaluating it.
//!
//! Its dependencies are brought up to date in the order in which it called them, and the first that
//! comes out different makes it dirty. Each one is thus a call that a fresh evaluation would also
//! make, so none is run that the new data no longer reaches, where it might raise or never end.

use super::edges::Link;
use super::{Idg, Status, Target};
use crate::table::TableId;

/// How far the check of a table has come.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Progress {
    Edge(Link),
    Input(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The table is no longer maybe dirty.
    Settled,
    /// This invalid table must be dealt with first.
    Needs(TableId),
}

impl Idg {
    pub(crate) fn begin_revalidation(&self, table: TableId) -> Progress {
        match self.scc(table) {
            Some(_) => Progress::Input(0),
            None => Progress::Edge(self.edges.first_dependency(table)),
        }
    }

    pub(crate) fn revalidate(&mut self, table: TableId, progress: &mut Progress) -> Verdict {
        while self.status(table) == Status::MaybeDirty {
            let Some((dependency, next)) = self.next_dependency(table, *progress) else {
                self.restore_validity(table);
                break;
            };
            // The order of an SCC's calls is known only as seen from its leader.
            let in_order = self.nodes[table.index()].leader == table;
            match self.status(dependency) {
                Status::Valid => *progress = next,
                Status::MaybeDirty | Status::Dirty if in_order => {
                    return Verdict::Needs(dependency);
                }
                _ => self.invalidate(table),
            }
        }
        Verdict::Settled
    }

    fn next_dependency(&self, table: TableId, progress: Progress) -> Option<(TableId, Progress)> {
        match progress {
            Progress::Input(at) => {
                Some((*self.scc(table)?.inputs.get(at as usize)?, Progress::Input(at + 1)))
            }
            Progress::Edge(mut link) => loop {
                match self.edges.follow(link)? {
                    (Target::Table(other), next) if other != table => {
                        return Some((other, Progress::Edge(next)));
                    }
                    (_, next) => link = next,
                }
            },
        }
    }

    fn restore_validity(&mut self, table: TableId) {
        let scc = self.sccs.get(&self.nodes[table.index()].leader);
        for member in scc.map_or(std::slice::from_ref(&table), |it| &it.members) {
            self.nodes[member.index()].status = Status::Valid;
            self.counters.revalidated += 1;
        }
    }
}
