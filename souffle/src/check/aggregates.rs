//! Gives aggregates Soufflé's scopes. A variable inside one is one of three things:
//!
//! - *Injected*, if the body around it binds the variable, and the aggregated expression does not hide it.
//! - A *witness*, if that body uses it without binding it. `oldest(p) :- a = max x : age(p, x).` becomes
//!   `oldest(p) :- a = max x : age(q, x), age(p, y), y = a.`
//! - Otherwise its own. It gets a new name, which has `#` and a number after the old one.

use std::rc::Rc;

use entail_client::ErrorKind;
use hashbrown::HashMap;

use super::grounding::{EFFORT, Variables, ground, variables, written};
use crate::ast::{Aggregate, Atom, Expression, Form, Literal, Reduction};
use crate::error::{Fault, Outcome};
use crate::limits::Budget;
use crate::source::Span;

struct Scoping<'a> {
    budget: &'a mut Budget,
    names: usize,
}

pub(super) fn scope(head: &mut Atom, body: &mut Vec<Literal>, budget: &mut Budget) -> Outcome {
    let mut scoping = Scoping { budget, names: 0 };
    scoping.hoist(&mut head.arguments, body);
    scoping.body(&head.arguments, body, &Variables::new())
}

fn aggregate_of(literal: &Literal) -> Option<&Aggregate> {
    if let Literal::Aggregate(_, aggregate) = literal { Some(aggregate) } else { None }
}

impl Scoping<'_> {
    fn fresh(&mut self, old: &str) -> Rc<str> {
        self.names += 1;
        format!("{}#{}", written(old), self.names).into()
    }

    /// Moves each aggregate to a literal of its own, and leaves a variable in its place.
    fn hoist(&mut self, wanted: &mut [Expression], body: &mut Vec<Literal>) {
        let mut hoisted = Vec::new();
        for expression in
            wanted.iter_mut().chain(body.iter_mut().flat_map(Literal::expressions_mut))
        {
            expression.edit(&mut |it| {
                if !matches!(it.form, Form::Aggregate(_)) {
                    return;
                }
                let result = Form::Variable(self.fresh(""));
                if let Form::Aggregate(mut aggregate) = std::mem::replace(&mut it.form, result) {
                    self.hoist(aggregate.target.as_mut_slice(), &mut aggregate.body);
                    hoisted.push(Literal::Aggregate(it.clone(), aggregate));
                }
            });
        }
        body.append(&mut hoisted);
    }

    /// `given` is what the scopes around it bind.
    fn body(
        &mut self,
        wanted: &[Expression],
        body: &mut Vec<Literal>,
        given: &Variables,
    ) -> Outcome {
        let (mut first, mut count) = (0, body.len());
        // A copy that is made for a witness may have aggregates with witnesses of their own.
        while body[first..].iter().any(|it| aggregate_of(it).is_some()) {
            let mut bound = given.clone();
            ground(&*body, &mut bound, self.budget)?;
            let own = wanted.iter().chain(body.iter().flat_map(Literal::expressions));
            let unbound = &variables(own.flat_map(Expression::subexpressions)) - &bound;
            for at in first..count {
                let mut copy = self.take_witnesses(&mut body[at], &bound, &unbound)?;
                body.append(&mut copy);
            }
            (first, count) = (count, body.len());
        }
        let mut all = Vec::new();
        for at in 0..body.len() {
            let Literal::Aggregate(result, aggregate) = &body[at] else { continue };
            let (span, mut injected) = (result.span, given.clone());
            let size = body.iter().flat_map(Literal::subexpressions).count();
            self.budget.spend(size / 4, span, EFFORT)?;
            let others = body[..at].iter().chain(&body[at + 1..]);
            ground(others, &mut injected, self.budget)?;
            let hidden = self.hidden(aggregate, &injected)?;
            let used = variables(aggregate.subexpressions());
            injected.retain(|it| used.contains(it) && !hidden.contains(it));
            all.push((at, injected));
        }
        for (at, injected) in all {
            if let Literal::Aggregate(_, aggregate) = &mut body[at] {
                self.rename(aggregate, |it| !injected.contains(it));
                self.body(aggregate.target.as_slice(), &mut aggregate.body, &injected)?;
                aggregate.injected = injected;
            }
        }
        Ok(())
    }

    /// The variables of the aggregated expression that its body can bind by itself.
    fn hidden(&mut self, aggregate: &Aggregate, outer: &Variables) -> Outcome<Variables> {
        let target = variables(aggregate.target.iter().flat_map(Expression::subexpressions));
        let mut bound = outer - &target;
        ground(&aggregate.body, &mut bound, self.budget)?;
        Ok(&target & &bound)
    }

    fn rename(&mut self, aggregate: &mut Aggregate, is_own: impl Fn(&Rc<str>) -> bool) {
        let mut names = HashMap::new();
        aggregate.edit(&mut |it| match &mut it.form {
            Form::Variable(name) if is_own(name) => {
                *name = names.entry(name.clone()).or_insert_with(|| self.fresh(name)).clone();
            }
            _ => {}
        });
    }

    /// If the literal is an aggregate with witnesses, returns the literals that bind those instead.
    fn take_witnesses(
        &mut self,
        literal: &mut Literal,
        bound: &Variables,
        unbound: &Variables,
    ) -> Outcome<Vec<Literal>> {
        let Literal::Aggregate(result, aggregate) = literal else { return Ok(Vec::new()) };
        let mut inner = &variables(aggregate.subexpressions()) & bound;
        let hidden = self.hidden(aggregate, &inner)?;
        ground(&aggregate.body, &mut inner, self.budget)?;
        let witnesses = &inner & unbound;
        let Some(witness) = witnesses.iter().min() else { return Ok(Vec::new()) };
        if !matches!(aggregate.function, Reduction::Min | Reduction::Max) {
            return Err(no_witness(result.span, witness));
        }
        self.budget.spend(2 * aggregate.subexpressions().count(), result.span, "witnesses grow")?;
        let mut copy = Aggregate::clone(aggregate);
        self.rename(aggregate, |it| witnesses.contains(it));
        self.rename(&mut copy, |it| {
            !witnesses.contains(it) && (hidden.contains(it) || !bound.contains(it))
        });
        // Soufflé does not hold a witness to the result if it is itself what is aggregated.
        let target =
            copy.target.filter(|it| !it.variable().is_some_and(|it| witnesses.contains(it)));
        copy.body.extend(target.map(|it| Literal::equation(it, result.clone())));
        Ok(copy.body)
    }
}

fn no_witness(span: Span, name: &str) -> Fault {
    let message = format!(
        "only this aggregate binds the variable {}, which is used outside it",
        written(name)
    );
    Fault::new(ErrorKind::Instantiation, span, message)
        .with_hint("only min and max give such witnesses; to group by it, bind it outside too")
}
