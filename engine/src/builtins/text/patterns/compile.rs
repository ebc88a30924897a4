//! Compiles patterns within bounds on time and size, and keeps the latest.

use std::sync::Arc;

use hashbrown::HashMap;
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson;
use regex_syntax::ast::{self, Ast, ClassSetBinaryOp, ClassSetItem, Flag};
use regex_syntax::hir::translate::TranslatorBuilder;

use super::search::Matcher;
use crate::allowance;
use crate::fault::Fault;
use crate::store::Word;

const MAX_PATTERN_BYTES: usize = 1 << 14;
const MAX_COMPILED_BYTES: usize = 4 << 20;
/// A search for groups keeps the places of all of them for each state of the automaton.
const MAX_GROUP_BYTES: usize = 256 << 20;
/// Ignoring case visits each character of a class, which takes 5 ms for all of Unicode.
const MAX_FOLDED_CHARACTERS: usize = 64 * char::MAX as usize;
const MAX_KEPT: usize = 32;
/// With the states that searches have added. The largest pattern fits.
const MAX_KEPT_BYTES: usize = 32 << 20;
/// No budget covers what is kept between requests. An ordinary pattern takes 10 to 200 KiB.
const MAX_IDLE_BYTES: usize = 4 << 20;

/// A pattern's text, and whether it is caseless, multiline, dotall and extended.
pub(super) type Source = (Arc<str>, [bool; 4]);

/// The patterns used lately, each with its size.
#[derive(Default)]
pub(in crate::builtins) struct Compiled {
    kept: HashMap<Source, (Box<Matcher>, usize)>,
    bytes: usize,
}

impl Compiled {
    /// The caller owns the matcher until it gives it back, so one whose search is stopped is dropped.
    pub(super) fn take(&mut self, source: &Source, culprit: Word) -> Result<Box<Matcher>, Fault> {
        let Some((matcher, bytes)) = self.kept.remove(source) else {
            return compile(source, culprit).map(Box::new);
        };
        self.bytes -= bytes;
        Ok(matcher)
    }

    pub(super) fn give_back(&mut self, source: Source, matcher: Box<Matcher>) {
        let bytes = matcher.bytes();
        if self.kept.len() == MAX_KEPT || self.bytes + bytes > MAX_KEPT_BYTES {
            *self = Compiled::default();
        }
        if bytes <= MAX_KEPT_BYTES {
            self.kept.insert(source, (matcher, bytes));
            self.bytes += bytes;
        }
    }

    pub(in crate::builtins) fn end_request(&mut self) {
        if self.bytes > MAX_IDLE_BYTES {
            *self = Compiled::default();
        }
    }
}

fn compile((text, flags): &Source, culprit: Word) -> Result<Matcher, Fault> {
    let [caseless, multiline, dotall, extended] = *flags;
    let too_large = || Fault::resource("memory").because("the regular expression is too large");
    let malformed = || {
        Fault::domain("regular_expression", culprit)
            .because("it is malformed, or it uses look-around or a back-reference")
    };
    if text.len() > MAX_PATTERN_BYTES {
        return Err(too_large());
    }
    let mut parser = ast::parse::ParserBuilder::new().ignore_whitespace(extended).build();
    let tree = parser.parse(text).map_err(|_| malformed())?;
    let Ok(folded) = ast::visit(&tree, Folding { caseless, characters: 0 });
    if folded > MAX_FOLDED_CHARACTERS {
        return Err(too_large());
    }
    let mut translator = TranslatorBuilder::new();
    translator.case_insensitive(caseless).multi_line(multiline).dot_matches_new_line(dotall);
    let meaning = translator.build().translate(text, &tree).map_err(|_| malformed())?;
    let limit = Some(MAX_COMPILED_BYTES);
    let refusal = |limit: Option<usize>| if limit.is_some() { too_large() } else { malformed() };
    allowance::spend(folded + text.len());
    let automaton = thompson::Compiler::new()
        .configure(thompson::Config::new().nfa_size_limit(limit))
        .build_from_hir(&meaning)
        .map_err(|error| refusal(error.size_limit()))?;
    let slots = automaton.states().len() * automaton.group_info().slot_len();
    let group_bytes = 2 * slots * size_of::<usize>();
    if group_bytes > MAX_GROUP_BYTES {
        return Err(too_large());
    }
    allowance::require(group_bytes);
    allowance::spend(automaton.memory_usage());
    let regex = Regex::builder()
        .configure(Regex::config().nfa_size_limit(limit))
        .build_from_hir(&meaning)
        .map_err(|error| refusal(error.size_limit()))?;
    Ok(Matcher::new(regex, automaton, meaning))
}

/// Counts the characters whose case may have to be folded. A class that is no plain range counts as all.
struct Folding {
    /// Whether case is ignored anywhere so far.
    caseless: bool,
    characters: usize,
}

impl Folding {
    fn add(&mut self, characters: usize) -> Result<(), std::convert::Infallible> {
        self.characters += if self.caseless { characters } else { 0 };
        Ok(())
    }
}

impl ast::Visitor for Folding {
    type Output = usize;
    type Err = std::convert::Infallible;

    fn finish(self) -> Result<usize, Self::Err> {
        Ok(self.characters)
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), Self::Err> {
        let flags = match node {
            Ast::ClassUnicode(_) => return self.add(char::MAX as usize),
            Ast::Flags(set) => Some(&set.flags),
            Ast::Group(group) => group.flags(),
            _ => None,
        };
        self.caseless |= flags.and_then(|it| it.flag_state(Flag::CaseInsensitive)) == Some(true);
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        self.add(match item {
            ClassSetItem::Range(range) => range.end.c as usize - range.start.c as usize,
            ClassSetItem::Perl(ast::ClassPerl { negated: true, .. })
            | ClassSetItem::Ascii(ast::ClassAscii { negated: true, .. })
            | ClassSetItem::Unicode(_)
            | ClassSetItem::Bracketed(_) => char::MAX as usize,
            _ => 0,
        })
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ClassSetBinaryOp) -> Result<(), Self::Err> {
        self.add(char::MAX as usize)
    }
}
