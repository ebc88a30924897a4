//! Writes definitions and literals as the Prolog that they came from.

use super::super::Datalog;
use crate::datalog::adorn::{MAX_FACTORED_COLUMNS, origin_variables};
use crate::patterns::HOLE;
use crate::plan::{
    Computation, DefinitionId, Kind, Literal, Raised, Set, Source, Subgoal, variable_name, written,
};
use crate::program::Program;
use crate::program::control::{CONSTRUCTS, Construct};
use crate::relation::Columns;
use crate::store::{Functor, Store, Tag, Word};
use crate::term::{Node, Term, TermBuilder};

/// Variables that no rule has, which are written as `_`, `+` and `-`.
const ANYTHING: u32 = 128;
const BOUND: u32 = 129;
const FREE: u32 = 130;

pub(super) struct Notation<'a> {
    pub(super) datalog: &'a Datalog,
    pub(super) program: &'a Program,
    pub(super) store: &'a Store,
    names: Vec<String>,
}

impl<'a> Notation<'a> {
    pub(super) fn new(datalog: &'a Datalog, program: &'a Program, store: &'a Store) -> Self {
        let mut names = Vec::from_iter((0..ANYTHING as usize).map(variable_name));
        for (at, variable) in origin_variables(MAX_FACTORED_COLUMNS).iter().enumerate() {
            names[variable.index()] = format!("Key{}", at + 1);
        }
        names.extend(["_", "+", "-"].map(String::from));
        Notation { datalog, program, store, names }
    }

    /// `above(+,-)`.
    pub(super) fn adorned(&self, id: DefinitionId, adornment: Columns) -> String {
        let mark = |column| Term::variable(if adornment.has(column) { BOUND } else { FREE });
        self.defined(id, (0..self.datalog.definitions[id].width).map(mark))
    }

    /// `above(_,_)`.
    pub(super) fn general(&self, id: DefinitionId) -> String {
        self.defined(id, (0..self.datalog.definitions[id].width).map(|_| Term::variable(ANYTHING)))
    }

    /// `above(A,B)`, or for facts `grant(A,group(B))`.
    pub(super) fn read(&self, source: Source, row: &[Word]) -> String {
        match source {
            Source::Defined(id) => {
                self.defined(id, self.operands(&row[..self.datalog.definitions[id].width]))
            }
            Source::Facts(pattern) => {
                let mut builder = TermBuilder::new();
                for node in self.store.export_outline(pattern.goal).postfix() {
                    match node {
                        Node::Variable(at) => builder.push(self.operand(row[*at as usize])),
                        Node::Compound { name, arity, .. } => {
                            builder.compound(name.clone(), *arity as usize)
                        }
                        leaf => builder.push_leaf(leaf.clone()),
                    }
                }
                self.text(&builder.finish())
            }
        }
    }

    /// A row of a relation that the evaluator made for itself.
    pub(super) fn row(&self, name: &str, row: &[Word]) -> String {
        self.text(&Term::compound(name, self.operands(row)))
    }

    /// A literal, and how it runs once some variables are bound.
    pub(super) fn step<R: Copy>(
        &self,
        literal: &Literal<R>,
        bound: Set,
        read: impl Fn(R, &[Word]) -> String,
    ) -> (String, String) {
        let Some((relation, row)) = literal.relation() else {
            let method = match literal {
                Literal::Throw(Raised::Instantiation) => {
                    let why = "a variable is not bound here; the call or a goal must bind it";
                    return ("instantiation_error".into(), why.into());
                }
                Literal::Throw(Raised::Other) => "raises an error",
                _ if bound.covers(literal.variables()) => "filter",
                _ => "compute",
            };
            return (self.text(&self.scalar(literal)), method.into());
        };
        let key = (literal.variables() & bound).iter().map(|it| &*self.names[it]);
        let key = Vec::from_iter(key).join(", ");
        let method = match literal {
            Literal::Absent(..) => {
                return (format!("\\+{}", read(relation, row)), "anti-join".into());
            }
            _ if bound.covers(literal.variables()) => "semi-join".into(),
            _ if !key.is_empty() => format!("index lookup by {key}"),
            _ if row.iter().any(|it| it.is_ground()) => "index lookup".into(),
            _ => "scan".into(),
        };
        (read(relation, row), method)
    }

    pub(super) fn indicator(&self, functor: Functor) -> String {
        format!("{}/{}", Term::atom(self.store.name(functor.name()).clone()), functor.arity())
    }

    fn text(&self, term: &Term) -> String {
        written(term, &self.names)
    }

    fn defined(&self, id: DefinitionId, mut columns: impl Iterator<Item = Term>) -> String {
        let definition = &self.datalog.definitions[id];
        let name = self.program.predicates[definition.call.predicate].functor.name();
        let name = self.store.name(name).clone();
        if definition.is_part {
            let part = self.text(&Term::compound(self.part_name(id), columns));
            return format!("{}#{part}", Term::atom(name));
        }
        let argument = |&part: &Word| match part {
            HOLE | Word::VOID => columns.next(),
            constant => Some(self.operand(constant)),
        };
        self.text(&Term::compound(name, definition.call.shape.iter().filter_map(argument)))
    }

    /// `negation2` is the second negated goal, among the rules of a predicate, that needed a relation.
    fn part_name(&self, id: DefinitionId) -> String {
        let (definitions, own) = (&self.datalog.definitions, &self.datalog.definitions[id]);
        let all = self.datalog.strata.iter().flat_map(|(scc, _)| &definitions.scc(scc).members);
        let earlier = all.filter(|&&it| it < id).map(|&it| &definitions[it]).filter(|it| {
            it.is_part && it.call.predicate == own.call.predicate && word(it.kind) == word(own.kind)
        });
        format!("{}{}", word(own.kind), earlier.count() + 1)
    }

    fn operands(&self, row: &[Word]) -> impl Iterator<Item = Term> {
        row.iter().map(|&it| self.operand(it))
    }

    fn operand(&self, operand: Word) -> Term {
        if operand.is_ground() || operand.is(Tag::Variable) {
            self.store.export_outline(operand)
        } else {
            Term::variable(ANYTHING)
        }
    }

    fn compound(&self, functor: Functor, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term::compound(self.store.name(functor.name()).clone(), arguments)
    }

    /// It recurses into negations, which the planner's own depth bounds.
    fn scalar<R>(&self, literal: &Literal<R>) -> Term {
        match literal {
            Literal::Equal(left, right) => Term::compound("=", self.operands(&[*left, *right])),
            Literal::Structure(whole, functor, parts) => {
                let parts = self.compound(*functor, self.operands(parts));
                Term::compound("=", [self.operand(*whole), parts])
            }
            Literal::Compute(computation, terms, results) => {
                self.computation(*computation, terms, results)
            }
            Literal::Not(inner, _) if let [Literal::Equal(left, right)] = inner[..] => {
                Term::compound("\\==", self.operands(&[left, right]))
            }
            Literal::Not(inner, _) => {
                let goals = inner.iter().rev().map(|it| self.scalar(it));
                let all = goals.reduce(|rest, goal| Term::compound(",", [goal, rest]));
                Term::compound("\\+", [all.unwrap_or_else(|| Term::atom("true"))])
            }
            Literal::Undefined => Term::atom("undefined"),
            Literal::Throw(_) => Term::compound("throw", [Term::variable(ANYTHING)]),
            Literal::Read(..) | Literal::Absent(..) => Term::atom("..."),
        }
    }

    fn computation(&self, computation: Computation, postfix: &[Word], results: &[Word]) -> Term {
        let result = |at: usize| self.operand(results.get(at).copied().unwrap_or(Word::VOID));
        let mut terms = Vec::new();
        for &word in postfix {
            let term = match word.tag() {
                Tag::Functor => {
                    let parts = terms.split_off(terms.len() - word.as_functor().arity());
                    self.compound(word.as_functor(), parts)
                }
                Tag::Output => result(word.index()),
                _ => self.operand(word),
            };
            terms.push(term);
        }
        match computation {
            Computation::Evaluate | Computation::Compete => {
                Term::compound("is", [result(0)].into_iter().chain(terms))
            }
            Computation::Member => Term::compound("member", [result(0)].into_iter().chain(terms)),
            Computation::Between => Term::compound("between", terms.into_iter().chain([result(0)])),
            Computation::Builtin { functor, .. } => self.compound(functor, terms),
            Computation::Compare(comparison) => {
                let found = CONSTRUCTS.iter().find(|it| it.1 == Construct::Compare(comparison));
                self.compound(found.expect("each comparison is a construct").0, terms)
            }
        }
    }
}

fn word(kind: Kind) -> &'static str {
    match kind {
        Kind::Subgoal(Subgoal::Negated) => "negation",
        Kind::Subgoal(Subgoal::Condition) => "condition",
        Kind::Subgoal(Subgoal::Solutions) => "solutions",
        Kind::Subgoal(Subgoal::Doubt) => "undefined",
        Kind::Total => "total",
        Kind::Best { .. } => "best",
        Kind::Rules | Kind::Tables(_) => "part",
    }
}
