//! Macros, by the rules of C: arguments are expanded first unless `#` or `##` takes them, the result is
//! read again, and a macro is not expanded inside itself.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use crate::error::{Fault, Outcome, counted};
use crate::lexer::{self, Kind, Token};
use crate::limits::{Budget, deeper};
use crate::source::{Sources, Span};

const GROWTH: &str = "macros grow";

struct Macro {
    /// The place of each. `None` for a macro without brackets.
    parameters: Option<HashMap<Rc<str>, usize>>,
    /// The last parameter takes all further arguments.
    is_variadic: bool,
    body: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Macros {
    defined: HashMap<Rc<str>, Rc<Macro>>,
    /// The next value of `__COUNTER__`.
    counter: usize,
}

enum Pending {
    Token(Token),
    /// The expansion of this macro ends here.
    End(Rc<str>),
}

struct Expansion<'a> {
    macros: &'a mut Macros,
    sources: &'a Sources,
    budget: &'a mut Budget,
    active: HashSet<Rc<str>>,
}

/// The name that a directive starts with.
pub(super) fn name(directive: Span, rest: &[Token]) -> Outcome<&Token> {
    let name = rest.first().filter(|it| it.kind == Kind::Name);
    name.ok_or_else(|| Fault::syntax(directive, "expected the name of a macro"))
}

pub(super) fn spelling(tokens: &[Token]) -> String {
    let space = |at: usize| if at > 0 && tokens[at].follows_space { " " } else { "" };
    tokens.iter().enumerate().flat_map(|(at, it)| [space(at), &it.text]).collect()
}

impl Macros {
    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    pub(super) fn undefine(&mut self, name: &str) {
        self.defined.remove(name);
    }

    pub(super) fn define(&mut self, directive: Span, rest: &[Token]) -> Outcome {
        let name = name(directive, rest)?;
        let mut new = Macro { parameters: None, is_variadic: false, body: rest[1..].to_vec() };
        if rest.get(1).is_some_and(|it| it.is("(") && !it.follows_space) {
            let malformed = || Fault::syntax(name.span, "expected parameters, as in NAME(a, b)");
            let end = rest.iter().position(|it| it.is(")")).ok_or_else(malformed)?;
            let mut places = HashMap::new();
            for written in rest[2..end].split(|it| it.is(",")).filter(|_| end > 2) {
                let parameter = match written {
                    _ if new.is_variadic => return Err(malformed()),
                    [dots] if dots.is("...") => "__VA_ARGS__".into(),
                    [it] if it.kind == Kind::Name => it.text.clone(),
                    [it, dots] if it.kind == Kind::Name && dots.is("...") => it.text.clone(),
                    _ => return Err(malformed()),
                };
                new.is_variadic = written.last().is_some_and(|it| it.is("..."));
                if places.insert(parameter, places.len()).is_some() {
                    return Err(malformed());
                }
            }
            new.body = rest[end + 1..].iter().flat_map(|it| split_question(it, &places)).collect();
            new.parameters = Some(places);
        }
        if let Some(it) = new.body.first().into_iter().chain(new.body.last()).find(|it| it.is("##"))
        {
            return Err(Fault::syntax(it.span, "## needs a token on each side"));
        }
        self.defined.insert(name.text.clone(), Rc::new(new));
        Ok(())
    }

    pub(super) fn expand(
        &mut self,
        tokens: Vec<Token>,
        sources: &Sources,
        budget: &mut Budget,
    ) -> Outcome<Vec<Token>> {
        Expansion { macros: self, sources, budget, active: HashSet::new() }.expand(tokens, 0)
    }
}

/// For C, `?x` is two tokens, so a parameter `x` is replaced in it.
fn split_question(token: &Token, parameters: &HashMap<Rc<str>, usize>) -> Vec<Token> {
    match token.text.strip_prefix('?').filter(|it| parameters.contains_key(*it)) {
        Some(name) => {
            Vec::from(["?", "##", name].map(|it| Token { text: it.into(), ..token.clone() }))
        }
        None => vec![token.clone()],
    }
}

impl Expansion<'_> {
    fn expand(&mut self, tokens: Vec<Token>, depth: usize) -> Outcome<Vec<Token>> {
        let (mut input, mut pending, mut output) = (tokens.into_iter(), Vec::new(), Vec::new());
        while let Some(token) = self.next(&mut pending, &mut input) {
            let is_name = token.kind == Kind::Name && !token.is_inert;
            let Some(used) =
                is_name.then(|| self.macros.defined.get(&token.text).cloned()).flatten()
            else {
                output.push(self.predefined(token));
                continue;
            };
            let mut arguments = Vec::new();
            if let Some(parameters) = &used.parameters {
                let next = self.next(&mut pending, &mut input);
                if !next.as_ref().is_some_and(|it| it.is("(")) {
                    pending.extend(next.map(Pending::Token));
                    output.push(token);
                    continue;
                }
                let rest = std::iter::from_fn(|| self.next(&mut pending, &mut input));
                arguments = arguments_of(&token, (parameters.len(), used.is_variadic), rest)?;
                let count = arguments.iter().map(Vec::len).sum();
                self.budget.spend(count, token.span, GROWTH)?;
            }
            let replaced = self.substitute(&token, &used, &arguments, depth)?;
            self.active.insert(token.text.clone());
            pending.push(Pending::End(token.text));
            pending.extend(replaced.into_iter().rev().map(Pending::Token));
        }
        Ok(output)
    }

    fn next(
        &mut self,
        pending: &mut Vec<Pending>,
        input: &mut impl Iterator<Item = Token>,
    ) -> Option<Token> {
        let mut token = loop {
            match pending.pop() {
                Some(Pending::End(name)) => _ = self.active.remove(&name),
                Some(Pending::Token(token)) => break token,
                None => break input.next()?,
            }
        };
        token.is_inert |= self.active.contains(&token.text);
        Some(token)
    }

    fn predefined(&mut self, token: Token) -> Token {
        let (kind, text) = match &*token.text {
            "__FILE__" => (Kind::String, lexer::quoted(self.sources.name(token.span.file))),
            "__LINE__" => (Kind::Number, self.sources.line(token.span).to_string()),
            "__COUNTER__" => {
                self.macros.counter += 1;
                (Kind::Number, (self.macros.counter - 1).to_string())
            }
            _ => return token,
        };
        Token { kind, text: text.into(), ..token }
    }

    fn substitute(
        &mut self,
        name: &Token,
        used: &Macro,
        arguments: &[Vec<Token>],
        depth: usize,
    ) -> Outcome<Vec<Token>> {
        let place = |token: &Token| used.parameters.as_ref()?.get(&token.text).copied();
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let (mut result, mut body) = (Vec::<Token>::new(), used.body.iter().peekable());
        // Where the operand before a `##` starts in the result. It may be empty.
        let mut left_start = 0;
        self.budget.spend(1 + used.body.len() + arguments.len(), name.span, GROWTH)?;
        while let Some(mut token) = body.next() {
            let is_pasted = token.is("##");
            if is_pasted && let Some(right) = body.next() {
                token = right;
            }
            let own = |it: &Token| Token { span: name.span, ..it.clone() };
            let quoted = body.next_if(|it| token.is("#") && place(it).is_some()).and_then(place);
            let mut operand = match (quoted, place(token)) {
                (Some(at), _) => {
                    let text = lexer::quoted(&spelling(&arguments[at])).into();
                    vec![Token { kind: Kind::String, text, ..own(token) }]
                }
                (_, None) => vec![own(token)],
                (_, Some(at)) if is_pasted || body.peek().is_some_and(|it| it.is("##")) => {
                    arguments[at].clone()
                }
                (_, Some(at)) => match &mut expanded[at] {
                    Some(known) => known.clone(),
                    slot => {
                        let depth = deeper(depth, name.span, "macros in arguments")?;
                        slot.insert(self.expand(arguments[at].clone(), depth)?).clone()
                    }
                },
            };
            operand.iter_mut().take(1).for_each(|it| it.follows_space = token.follows_space);
            if !is_pasted {
                left_start = result.len();
            } else if result.len() > left_start {
                let is_rest = used.is_variadic && place(token) == Some(arguments.len() - 1);
                paste(&mut result, &mut operand, is_rest);
            }
            self.budget.spend(operand.iter().map(Token::weight).sum(), name.span, GROWTH)?;
            result.append(&mut operand);
        }
        result.iter_mut().take(1).for_each(|it| it.follows_space = name.follows_space);
        Ok(result)
    }
}

/// Moves the last token of `left` into the first of `right`. A comma before empty further arguments goes.
fn paste(left: &mut Vec<Token>, right: &mut Vec<Token>, is_rest: bool) {
    let Some(first) = right.first() else {
        left.pop_if(|it| is_rest && it.is(","));
        return;
    };
    let Some(last) = left.pop() else { return };
    let joined = lexer::tokens(0, &format!("{}{}", last.text, first.text));
    let placed = joined.into_iter().enumerate().map(|(at, it)| Token {
        span: last.span,
        follows_space: at == 0 && last.follows_space,
        ..it
    });
    right.splice(..1, placed);
}

/// Reads up to the bracket that closes a macro's use.
fn arguments_of(
    name: &Token,
    (count, is_variadic): (usize, bool),
    tokens: impl Iterator<Item = Token>,
) -> Outcome<Vec<Vec<Token>>> {
    let (mut all, mut current, mut open) = (Vec::new(), Vec::new(), 0);
    for token in tokens {
        match &*token.text {
            ")" if open == 0 => {
                all.extend(
                    (count > 0 || !all.is_empty() || !current.is_empty()).then_some(current),
                );
                all.extend((is_variadic && all.len() + 1 == count).then(Vec::new));
                if all.len() == count {
                    return Ok(all);
                }
                let wanted = counted(count, "argument");
                let message = format!("the macro {} takes {wanted}, not {}", name.text, all.len());
                return Err(Fault::syntax(name.span, message));
            }
            "," if open == 0 && !(is_variadic && all.len() + 1 == count) => {
                all.push(std::mem::take(&mut current));
            }
            other => {
                open += i32::from(other == "(") - i32::from(other == ")");
                current.push(token);
            }
        }
    }
    Err(Fault::syntax(name.span, format!("the arguments of the macro {} have no end", name.text)))
}
