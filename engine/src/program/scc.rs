//! The cycles of a graph of predicates, by the path-based search for strongly connected components.

use hashbrown::HashMap;

use super::PredicateId;

/// For each predicate that lies on a cycle, a number that it shares with just those of its SCC.
pub(crate) fn cycles<Callees: Iterator<Item = PredicateId>>(
    callers: impl Iterator<Item = PredicateId>,
    callees: impl Fn(PredicateId) -> Callees,
) -> HashMap<PredicateId, usize> {
    const DONE: usize = usize::MAX;
    let (mut places, mut sccs) = (HashMap::new(), HashMap::new());
    let (mut path, mut leaders) = (Vec::new(), Vec::new());
    let mut steps = Vec::from_iter(callers.map(|id| (id, true)));
    while let Some((id, entering)) = steps.pop() {
        match places.get(&id).copied() {
            None => {
                places.insert(id, path.len());
                leaders.push(path.len());
                path.push(id);
                steps.push((id, false));
                steps.extend(callees(id).map(|callee| (callee, true)));
            }
            Some(at) if entering => while leaders.pop_if(|leader| *leader > at).is_some() {},
            Some(at) => {
                if leaders.pop_if(|leader| *leader == at).is_some() {
                    let members: Vec<PredicateId> = path.split_off(at);
                    places.extend(members.iter().map(|&member| (member, DONE)));
                    if members.len() > 1 || callees(id).any(|callee| callee == id) {
                        sccs.extend(members.into_iter().map(|member| (member, id.index())));
                    }
                }
            }
        }
    }
    sccs
}
