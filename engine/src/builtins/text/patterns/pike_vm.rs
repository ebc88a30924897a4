//! Pike's simulation of an NFA: slow, but it handles every pattern and reports its work.
//!
//! All the threads move through the text together, in order of preference. Of two that reach one state at
//! one place, only the preferred goes on.

use regex_automata::Input;
use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::{NonMaxUsize, StateID};

use crate::allowance;

/// Where a group starts or ends.
type Slot = Option<NonMaxUsize>;

#[derive(Default)]
pub(super) struct PikeVm {
    /// For each state, the last round in which a thread reached it. A round is one place of one search.
    reached: Vec<u64>,
    round: u64,
    pending: Vec<Task>,
    /// Those of the thread that is being moved.
    slots: Vec<Slot>,
}

/// The threads that wait for a byte, or have matched.
#[derive(Default)]
struct Threads {
    states: Vec<StateID>,
    /// Those of all the threads, end to end.
    slots: Vec<Slot>,
}

enum Task {
    Visit(StateID),
    Restore(usize, Slot),
}

impl PikeVm {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.reached[..]) + self.pending.capacity() * size_of::<Task>()
    }

    /// Returns whether there is a match, and if so fills `found`.
    pub(super) fn search(&mut self, nfa: &NFA, input: &Input<'_>, found: &mut [Slot]) -> bool {
        let (text, mut is_match) = (input.haystack(), false);
        let (mut current, mut next) = (Threads::default(), Threads::default());
        self.reached.resize(nfa.states().len(), 0);
        self.slots.resize(found.len(), None);
        self.round += 1;
        for at in input.start()..=input.end() {
            if !is_match && (at == input.start() || !input.get_anchored().is_anchored()) {
                if input.is_char_boundary(at) {
                    self.slots.fill(None);
                    self.follow(nfa, nfa.start_anchored(), text, at, &mut current);
                }
            } else if current.states.is_empty() {
                break;
            }
            self.round += 1;
            for (&state, slots) in current.states.iter().zip(current.slots.chunks(found.len())) {
                let target = match nfa.state(state) {
                    State::Match { .. } => {
                        found.copy_from_slice(slots);
                        is_match = true;
                        break;
                    }
                    _ if at == input.end() => None,
                    State::ByteRange { trans } => trans.matches(text, at).then_some(trans.next),
                    State::Sparse(transitions) => transitions.matches(text, at),
                    State::Dense(transitions) => transitions.matches(text, at),
                    _ => None,
                };
                if let Some(target) = target {
                    self.slots.copy_from_slice(slots);
                    self.follow(nfa, target, text, at + 1, &mut next);
                }
            }
            std::mem::swap(&mut current, &mut next);
            next.states.clear();
            next.slots.clear();
        }
        is_match
    }

    /// Adds a thread for each state that `start` leads to without reading a byte.
    fn follow(&mut self, nfa: &NFA, start: StateID, text: &[u8], at: usize, threads: &mut Threads) {
        self.pending.push(Task::Visit(start));
        while let Some(task) = self.pending.pop() {
            let id = match task {
                Task::Visit(id) => id,
                Task::Restore(slot, old) => {
                    self.slots[slot] = old;
                    continue;
                }
            };
            if std::mem::replace(&mut self.reached[id.as_usize()], self.round) == self.round {
                continue;
            }
            allowance::spend(1 + self.slots.len() / 16);
            match *nfa.state(id) {
                State::Fail => {}
                State::Look { look, next } => {
                    let holds = nfa.look_matcher().matches(look, text, at);
                    self.pending.extend(holds.then_some(Task::Visit(next)));
                }
                State::Union { ref alternates } => {
                    self.pending.extend(alternates.iter().rev().copied().map(Task::Visit));
                }
                State::BinaryUnion { alt1, alt2 } => {
                    self.pending.extend([alt2, alt1].map(Task::Visit));
                }
                State::Capture { next, slot, .. } => {
                    if let Some(place) = self.slots.get_mut(slot.as_usize()) {
                        let old = std::mem::replace(place, NonMaxUsize::new(at));
                        self.pending.push(Task::Restore(slot.as_usize(), old));
                    }
                    self.pending.push(Task::Visit(next));
                }
                _ => {
                    threads.states.push(id);
                    threads.slots.extend_from_slice(&self.slots);
                }
            }
        }
    }
}
