//! Parses the next chunks of a large text on idle threads, while the caller loads the chunks before them.
//!
//! What stands at an offset depends only on the text, the operators and the meaning of double quotes. So
//! other threads guess all three: a chunk starts after a dot and a space, and is parsed with the syntax of
//! that moment. A clause that was read ahead is used only if the caller comes to the very offset at which
//! it was read, with that same syntax. Whatever else the caller meets, every error included, its own
//! [`Reader`] reads. A wrong guess thus costs time, and never changes a result.
//!
//! ```text
//! a(1). b('x. y'). c(2). d(3).
//!            ^ a chunk starts here, and has an error, and then `d(3)`, read from the end of `c(2).`
//! ```
//!
//! The caller reads `b` and `c` itself, and is then in step with the chunk.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;
use std::thread;

use super::flat::{Argument, FlatFact, FlatFactRef};
use super::{Clause, DoubleQuotes, Operators, Reader, SyntaxError};
use crate::parallel;

/// A chunk of flat facts takes about 100 µs to parse, so a round of them is worth waking a thread for.
const CHUNK_BYTES: usize = 16 << 10;
/// Several, so that the threads end a round at about the same time.
const CHUNKS_PER_THREAD: usize = 8;
/// One thread adds all the clauses, and a few others keep it busy.
const MAX_THREADS: usize = 8;

/// How much is read ahead in one round. The results of two rounds are held at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub(crate) chunk_bytes: usize,
    /// With none, the caller reads everything.
    pub(crate) chunks: usize,
}

/// How the caller expects to ask for the next clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// With [`ReadAhead::flat_fact`] first.
    FlatFacts,
    /// With [`ReadAhead::next`] alone.
    Terms,
}

/// A [`Reader`] that is used in rounds.
pub(crate) struct ReadAhead<'t> {
    text: &'t str,
    reader: Reader<'t>,
    window: Window,
    /// The offset at which reading began.
    start: usize,
    /// The text before this offset has been read, or given to a chunk.
    frontier: usize,
    round_end: usize,
    ready: VecDeque<Chunk<'t>>,
    /// The last flat fact, if `reader` read it.
    fact: FlatFact<'t>,
    /// How many clauses were taken from chunks.
    #[cfg(test)]
    taken: usize,
}

/// The clauses of a part of the text, and the syntax that they were read with.
struct Chunk<'t> {
    operators: Operators,
    quotes: DoubleQuotes,
    wanted: Wanted,
    items: Vec<Item<'t>>,
    /// Those of all its flat facts, end to end.
    arguments: Vec<Argument<'t>>,
    /// The caller is past the items before this one.
    next: usize,
}

struct Item<'t> {
    /// Where reading began: at the end of the clause before.
    offset: usize,
    parsed: Parsed<'t>,
}

enum Parsed<'t> {
    Flat {
        name: Cow<'t, str>,
        arguments: Range<u32>,
        span: Range<usize>,
    },
    /// `None` once it is taken.
    Term(Option<Box<Clause<'t>>>),
}

impl Default for Window {
    fn default() -> Window {
        let chunks = match parallel::threads() {
            1 => 0,
            threads => threads.min(MAX_THREADS) * CHUNKS_PER_THREAD,
        };
        Window { chunk_bytes: CHUNK_BYTES, chunks }
    }
}

impl<'t> ReadAhead<'t> {
    /// Goes on from an earlier reader's offset and quotes. Allocates nothing.
    pub(crate) fn new(text: &'t str, offset: usize, quotes: DoubleQuotes, window: Window) -> Self {
        ReadAhead {
            text,
            reader: Reader::new(text, offset).double_quotes(quotes),
            window,
            start: offset,
            frontier: offset,
            round_end: offset,
            ready: VecDeque::new(),
            fact: FlatFact::default(),
            #[cfg(test)]
            taken: 0,
        }
    }

    /// Runs `read` on this thread, and parses the next round's chunks meanwhile. `read` should return
    /// when [`ReadAhead::is_round_over`].
    pub(crate) fn round<R: Send>(
        &mut self,
        operators: &Operators,
        wanted: Wanted,
        read: impl FnOnce(&mut Self) -> R + Send,
    ) -> R {
        let (text, quotes, ranges) = (self.text, self.quotes(), self.plan_round());
        if ranges.is_empty() {
            return read(self);
        }
        let parse = |range| Chunk::parse(text, range, operators, quotes, wanted);
        let (result, chunks) = map_beside(|| read(self), ranges, parse);
        self.ready.extend(chunks);
        result
    }

    /// Whether the caller has come to the chunks that are being parsed.
    #[inline]
    pub(crate) fn is_round_over(&self) -> bool {
        self.offset() >= self.round_end
    }

    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.reader.offset()
    }

    pub(crate) fn quotes(&self) -> DoubleQuotes {
        self.reader.quotes()
    }

    /// Reads the next clause if it is a flat fact, and otherwise reads nothing.
    #[inline]
    pub(crate) fn flat_fact(&mut self) -> Option<FlatFactRef<'_, 't>> {
        if !(self.finds_item() && self.ready[0].wanted == Wanted::FlatFacts) {
            return self.reader.flat_fact(&mut self.fact).then(|| self.fact.view());
        }
        let chunk = &mut self.ready[0];
        let Parsed::Flat { name, arguments, span } = &chunk.items[chunk.next].parsed else {
            return None;
        };
        chunk.next += 1;
        self.reader.skip_to(span.end);
        #[cfg(test)]
        (self.taken += 1);
        let arguments = &chunk.arguments[arguments.start as usize..arguments.end as usize];
        Some(FlatFactRef { name, arguments, span: span.clone() })
    }

    /// As [`Reader::next`].
    pub(crate) fn next(
        &mut self,
        operators: &Operators,
    ) -> Option<Result<Clause<'t>, SyntaxError>> {
        if self.finds_item()
            && let chunk = &mut self.ready[0]
            && chunk.operators.is_clone_of(operators)
            && let Parsed::Term(clause) = &mut chunk.items[chunk.next].parsed
            && let Some(clause) = clause.take()
        {
            self.reader.skip_to(clause.span.end);
            #[cfg(test)]
            (self.taken += 1);
            return Some(Ok(*clause));
        }
        self.reader.next(operators)
    }

    /// Whether the next item of the first chunk was read from the caller's offset, with its quotes.
    /// Drops the items that the caller has passed.
    #[inline]
    fn finds_item(&mut self) -> bool {
        while let Some(chunk) = self.ready.front_mut() {
            let offset = self.reader.offset();
            match chunk.items.get(chunk.next) {
                None => drop(self.ready.pop_front()),
                Some(item) if item.offset < offset => chunk.next += 1,
                Some(item) => return item.offset == offset && chunk.quotes == self.reader.quotes(),
            }
        }
        false
    }

    /// Sets the end of this round, and returns the chunks of the next.
    ///
    /// No more is read ahead than the caller has read, since it may stop at any clause. A script with
    /// many goals, which has a reader for each run of clauses, thus still takes linear time.
    fn plan_round(&mut self) -> Vec<Range<usize>> {
        let (Window { chunk_bytes, chunks }, offset) = (self.window, self.offset());
        if chunks == 0 || offset == self.text.len() {
            self.round_end = usize::MAX;
            return Vec::new();
        }
        if self.frontier <= offset {
            self.frontier = offset;
            self.next_range();
        }
        self.round_end = self.frontier;
        let count = chunks.min((offset - self.start) / chunk_bytes);
        (0..count).filter_map(|_| self.next_range()).collect()
    }

    /// Moves the frontier by up to a chunk, to just after a dot that has white space after it. Returns
    /// the text up to and with that white space, or `None` if there is no such dot.
    fn next_range(&mut self) -> Option<Range<usize>> {
        let start = self.frontier;
        let limit = self.text.ceil_char_boundary(start + self.window.chunk_bytes);
        let ends_clause = |pair: &[u8]| pair[0] == b'.' && pair[1].is_ascii_whitespace();
        let dot = self.text.as_bytes()[start..limit].windows(2).rposition(ends_clause);
        self.frontier = dot.map_or(limit, |dot| start + dot + 1);
        dot.map(|_| start..self.frontier + 1)
    }
}

impl<'t> Chunk<'t> {
    /// The text is cut at the end of the range, so that an open comment or quote cannot run on. No
    /// clause reads differently for that: the lexer looks no further than the space after a full stop.
    fn parse(
        text: &'t str,
        range: Range<usize>,
        operators: &Operators,
        quotes: DoubleQuotes,
        wanted: Wanted,
    ) -> Chunk<'t> {
        let mut reader = Reader::new(&text[..range.end], range.start).double_quotes(quotes);
        let (mut items, mut arguments, mut fact) = (Vec::new(), Vec::new(), FlatFact::default());
        loop {
            let offset = reader.offset();
            let parsed = if wanted == Wanted::FlatFacts && reader.flat_fact(&mut fact) {
                let first = arguments.len() as u32;
                arguments.append(&mut fact.arguments);
                let (name, span) = (std::mem::take(&mut fact.name), fact.span.clone());
                Parsed::Flat { name, arguments: first..arguments.len() as u32, span }
            } else {
                match reader.next(operators) {
                    Some(Ok(clause)) if reader.quotes() == quotes => {
                        Parsed::Term(Some(clause.into()))
                    }
                    Some(Err(_)) => continue,
                    // The caller must itself read a directive that changes the quotes.
                    Some(Ok(_)) | None => break,
                }
            };
            items.push(Item { offset, parsed });
        }
        Chunk { operators: operators.clone(), quotes, wanted, items, arguments, next: 0 }
    }
}

/// Runs `main` on the calling thread, which then joins those that have started on the jobs.
///
/// `main` may run goals. On a thread of the pool, they could not share their own work.
fn map_beside<M: Send, J: Send, R: Send>(
    main: impl FnOnce() -> M + Send,
    jobs: Vec<J>,
    work: impl Fn(J) -> R + Sync,
) -> (M, Vec<R>) {
    let (caller, state) = (thread::current().id(), Mutex::new((Some(main), None)));
    let run_main = || {
        let (main, result) = &mut *state.lock().expect("only the caller locks it");
        if let Some(main) = main.take() {
            *result = Some(main());
        }
    };
    // The empty job is for the caller, so that no real one waits for `main` to end.
    let results = parallel::map([None].into_iter().chain(jobs.into_iter().map(Some)), |job| {
        if thread::current().id() == caller {
            run_main();
        }
        job.map(&work)
    });
    run_main();
    let (_, result) = state.into_inner().expect("only the caller locks it");
    (result.expect("`main` has run"), results.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Fixity;

    /// Reads it all, and returns how many clauses there were, and how many had been read ahead.
    fn read(text: &str, wanted: Wanted) -> (usize, usize) {
        let window = Window { chunk_bytes: 256, chunks: 4 };
        let mut reader = ReadAhead::new(text, 0, DoubleQuotes::default(), window);
        let (mut operators, mut clauses) = (Operators::default(), 0);
        loop {
            let goes_on = reader.round(&operators.clone(), wanted, |reader| {
                while !reader.is_round_over() {
                    if wanted == Wanted::Terms || reader.flat_fact().is_none() {
                        let Some(clause) = reader.next(&operators) else { return false };
                        if clause.unwrap().term.view().arguments_of::<1>(":-").is_some() {
                            operators
                                .define(700, Fixity::from_name("xfx").unwrap(), "likes")
                                .unwrap();
                        }
                    }
                    clauses += 1;
                }
                true
            });
            assert!(reader.ready.len() <= 2 * window.chunks);
            if !goes_on {
                return (clauses, reader.taken);
            }
        }
    }

    #[test]
    fn most_of_a_long_text_is_read_ahead_and_none_of_a_short_one() {
        let facts = "p(1, a).\nq(f(X), 'x').\nr(X) :- p(X, _). % c\n".repeat(500);
        let changed = format!("{facts}:- op(700, xfx, likes).\n{}", "a likes b. ".repeat(1500));
        let quoted = "p(1).\np(2).\np(3).\np('a. b').\n".repeat(500);
        for wanted in [Wanted::FlatFacts, Wanted::Terms] {
            for text in [&facts, &changed, &quoted] {
                let (clauses, taken) = read(text, wanted);
                assert!(taken > clauses * 8 / 10, "{taken} of {clauses}");
            }
            assert_eq!(read(&"p(1).\n".repeat(40), wanted), (40, 0));
        }
    }
}
