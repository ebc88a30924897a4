//! The strongly connected components of a graph.

use std::hash::Hash;

use hashbrown::HashMap;

use super::PredicateId;

/// The strongly connected components among the nodes that `roots` lead to, each after those that it
/// leads to. It is the path-based search, on a stack of its own.
pub(crate) fn strong_components<N: Copy + Eq + Hash, I: Iterator<Item = N>>(
    roots: impl IntoIterator<Item = N>,
    successors: impl Fn(N) -> I,
) -> Vec<Vec<N>> {
    const DONE: usize = usize::MAX;
    let mut places: HashMap<N, usize> = HashMap::new();
    let (mut path, mut leaders, mut components) = (Vec::new(), Vec::new(), Vec::new());
    let mut steps: Vec<(N, bool)> = roots.into_iter().map(|node| (node, true)).collect();
    while let Some((node, is_entering)) = steps.pop() {
        match places.get(&node).copied() {
            Some(place) if !is_entering => {
                if leaders.pop_if(|leader| *leader == place).is_some() {
                    let members: Vec<N> = path.split_off(place);
                    places.extend(members.iter().map(|&member| (member, DONE)));
                    components.push(members);
                }
            }
            Some(place) => while leaders.pop_if(|leader| *leader > place).is_some() {},
            None => {
                places.insert(node, path.len());
                leaders.push(path.len());
                path.push(node);
                steps.push((node, false));
                steps.extend(successors(node).map(|next| (next, true)));
            }
        }
    }
    components
}

/// For each predicate that lies on a cycle, a number that it shares with just those of its SCC.
pub(crate) fn cycles<Callees: Iterator<Item = PredicateId>>(
    callers: impl Iterator<Item = PredicateId>,
    callees: impl Fn(PredicateId) -> Callees,
) -> HashMap<PredicateId, usize> {
    let is_cycle =
        |it: &Vec<PredicateId>| it.len() > 1 || callees(it[0]).any(|callee| callee == it[0]);
    let sccs = strong_components(callers, &callees).into_iter().filter(is_cycle).enumerate();
    sccs.flat_map(|(number, members)| members.into_iter().map(move |it| (it, number))).collect()
}
