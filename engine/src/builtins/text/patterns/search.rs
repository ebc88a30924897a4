//! Searches that can be stopped.
//!
//! A search may take a step for each state of the pattern and each byte of the text, and the library's
//! cannot be interrupted. So it gets only stretches that are short enough. In a longer text, lazy DFAs
//! that are driven from here find the end of the match and then its start. What they cannot do is left to
//! a [`PikeVm`]: the groups of a long match, and `\b` outside ASCII.

use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::meta::{self, Regex};
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input, MatchKind, PatternID, Span};
use regex_syntax::hir::Hir;

use super::pike_vm::PikeVm;
use crate::allowance;

/// A step of the library's slowest engine takes up to 10 ns.
const MAX_LIBRARY_STEPS: usize = 1 << 23;
/// Most searches take a small part of the steps that they might, so these count for little.
const STEPS_PER_UNIT: usize = 64;

pub(super) struct Matcher {
    regex: Regex,
    cache: meta::Cache,
    automaton: NFA,
    meaning: Hir,
    /// The most steps that a byte of text can take.
    steps_per_byte: usize,
    /// Forward and backward. They are made for the first long text.
    scanners: Option<[Scanner; 2]>,
    pike_vm: PikeVm,
}

struct Scanner {
    dfa: DFA,
    cache: dfa::Cache,
}

/// The DFAs cannot handle this pattern on this text.
struct GaveUp;

impl Matcher {
    pub(super) fn new(regex: Regex, automaton: NFA, meaning: Hir) -> Matcher {
        let steps_per_byte = automaton.states().len() * (1 + regex.captures_len() / 8);
        let (cache, pike_vm) = (regex.create_cache(), PikeVm::default());
        Matcher { regex, cache, automaton, meaning, steps_per_byte, scanners: None, pike_vm }
    }

    pub(super) fn bytes(&self) -> usize {
        let scanners = self.scanners.iter().flatten().map(|it| it.cache.memory_usage());
        // The backward automaton and the syntax tree are each about as large as the forward one.
        let fixed = self.regex.memory_usage() + 3 * self.automaton.memory_usage();
        fixed + self.cache.memory_usage() + scanners.sum::<usize>() + self.pike_vm.bytes()
    }

    /// Room for the place of a match, and perhaps for those of its groups.
    pub(super) fn places(&self, with_groups: bool) -> Captures {
        let groups = self.regex.group_info().clone();
        if with_groups { Captures::all(groups) } else { Captures::matches(groups) }
    }

    /// Puts the first match that starts at `from` or later in `found`.
    pub(super) fn search(&mut self, text: &str, from: usize, found: &mut Captures) {
        self.search_in_stretches(text, from, found, MAX_LIBRARY_STEPS / self.steps_per_byte);
    }

    fn search_in_stretches(&mut self, text: &str, from: usize, found: &mut Captures, most: usize) {
        let mut input = Input::new(text).range(from..);
        if input.get_span().len() > most {
            match self.locate(input.clone()) {
                Ok(None) => return found.set_pattern(None),
                Ok(Some(span)) if found.slots().len() == 2 => {
                    found.set_pattern(Some(PatternID::ZERO));
                    let ends = [span.start, span.end].map(NonMaxUsize::new);
                    return found.slots_mut().copy_from_slice(&ends);
                }
                Ok(Some(span)) => input = input.span(span).anchored(Anchored::Yes),
                Err(GaveUp) => {}
            }
        }
        if input.get_span().len() > most {
            let is_match = self.pike_vm.search(&self.automaton, &input, found.slots_mut());
            return found.set_pattern(is_match.then_some(PatternID::ZERO));
        }
        allowance::spend(1 + input.get_span().len() * self.steps_per_byte / STEPS_PER_UNIT);
        self.regex.search_captures_with(&mut self.cache, &input, found);
    }

    fn locate(&mut self, mut input: Input<'_>) -> Result<Option<Span>, GaveUp> {
        let [forward, backward] = match &mut self.scanners {
            Some(scanners) => scanners,
            none => none.insert(Scanner::pair(&self.automaton, &self.meaning).ok_or(GaveUp)?),
        };
        let work = 1 + self.automaton.states().len() / STEPS_PER_UNIT;
        let end = loop {
            match forward.scan::<false>(&input, work)? {
                None => return Ok(None),
                Some(end) if input.is_char_boundary(end) => break end,
                // An empty match inside a character is none.
                Some(end) => input.set_start(end + 1),
            }
        };
        input.set_end(end);
        let start = backward.scan::<true>(&input.anchored(Anchored::Yes), work)?;
        Ok(Some(Span { start: start.ok_or(GaveUp)?, end }))
    }
}

impl Scanner {
    fn pair(forward: &NFA, meaning: &Hir) -> Option<[Scanner; 2]> {
        let reverse = thompson::Config::new().reverse(true).which_captures(WhichCaptures::None);
        let backward = thompson::Compiler::new().configure(reverse).build_from_hir(meaning).ok()?;
        let scanner = |automaton, kind| {
            let config = DFA::config().match_kind(kind).unicode_word_boundary(true);
            let config = config.skip_cache_capacity_check(true);
            let dfa = DFA::builder().configure(config).build_from_nfa(automaton).ok()?;
            Some(Scanner { cache: dfa.create_cache(), dfa })
        };
        Some([
            scanner(forward.clone(), MatchKind::LeftmostFirst)?,
            scanner(backward, MatchKind::All)?,
        ])
    }

    /// The last place at which the DFA has a match. It shows each one byte late.
    fn scan<const BACKWARD: bool>(
        &mut self,
        input: &Input<'_>,
        work_per_byte: usize,
    ) -> Result<Option<usize>, GaveUp> {
        let Scanner { dfa, cache } = self;
        let (start, mut at, last) = match BACKWARD {
            false => (dfa.start_state_forward(cache, input), input.start(), input.end()),
            true => (dfa.start_state_reverse(cache, input), input.end(), input.start()),
        };
        let (mut state, mut found) = (start.map_err(|_| GaveUp)?, None);
        loop {
            allowance::spend(work_per_byte);
            let next = match input.haystack().get(at.wrapping_sub(BACKWARD.into())) {
                Some(&byte) => dfa.next_state(cache, state, byte),
                None => dfa.next_eoi_state(cache, state),
            };
            state = next.ok().filter(|state| !state.is_quit()).ok_or(GaveUp)?;
            if state.is_match() {
                found = Some(at);
            }
            if state.is_dead() || at == last {
                return Ok(found);
            }
            at = if BACKWARD { at - 1 } else { at + 1 };
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::super::compile::Compiled;
    use crate::store::names;

    const ATOMS: &[&str] =
        &["a", "b", "é", ".", "", "[ab]", r"\s", r"\b", r"\B", r"(?-u:\B)", "^", "$", "(?m:$)"];

    fn pattern(rng: &mut Rng, depth: u32) -> String {
        if depth == 0 {
            return ATOMS[rng.usize(..ATOMS.len())].into();
        }
        let [left, right] = [0; 2].map(|_| {
            let depth = rng.u32(..depth);
            pattern(rng, depth)
        });
        match rng.u8(..4) {
            0 => format!("({left}|{right})"),
            1 => format!("({left}){}", ["*", "+", "?", "*?", "+?", "{2}"][rng.usize(..6)]),
            _ => left + &right,
        }
    }

    #[test]
    fn a_search_in_stretches_finds_what_the_library_does() {
        let mut rng = Rng::with_seed(1);
        for _ in 0..1500 {
            let source = (pattern(&mut rng, 4).into(), [false; 4]);
            let mut matcher = Compiled::default().take(&source, names::NIL.word()).unwrap();
            for _ in 0..10 {
                let (length, letters) = (rng.usize(..9), rng.usize(4..6));
                let letter = |_| ['a', 'b', ' ', '\n', 'é'][rng.usize(..letters)];
                let text = String::from_iter((0..length).map(letter));
                let (from, with_groups) = (rng.usize(..=text.len()), rng.bool());
                let [expected, short, shortest] = [usize::MAX, 3, 0].map(|most| {
                    let mut found = matcher.places(with_groups);
                    matcher.search_in_stretches(&text, from, &mut found, most);
                    found.is_match().then(|| found.slots().to_vec())
                });
                let place = format!("{:?} in {text:?} from {from}", source.0);
                assert_eq!((&short, &shortest), (&expected, &expected), "{place}");
            }
        }
    }
}
