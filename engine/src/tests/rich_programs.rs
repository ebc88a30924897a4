//! Random programs with most of what a plan can hold, and scripts of goals and updates for them.
//!
//! Every program ends, and its answers do not hang on the order of a table's answers.

use fastrand::Rng;

const FACTS: [(&str, usize); 6] = [("n", 1), ("e", 2), ("e", 2), ("g", 2), ("t", 3), ("q", 4)];
const VARIABLES: [&str; 5] = ["A", "B", "C", "D", "E"];
/// Values that arithmetic raises for, or that do not fit in a relation's 32 bits.
const ODD_VALUES: [&str; 6] = ["a", "1.5", "1099511627776", "1180591620717411303424", "f(1)", "-1"];

/// One text for SLG and one for the executor. They differ at most in the order of `:- datalog.` bodies.
pub(super) type Texts = [String; 2];

#[derive(Clone, Debug)]
pub(super) enum Line {
    Clause(Texts),
    Goal(Texts),
    Collect,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Table,
    Subsumptive,
    Helper,
    /// Its last column has this mode.
    Best(&'static str),
}

#[derive(Clone)]
struct Predicate {
    name: String,
    arity: usize,
    kind: Kind,
    /// It calls those of its own level and below.
    level: usize,
    rules: Vec<Texts>,
}

/// What a program may have. With everything at once, few goals would have a plan and an answer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Traits {
    pub(super) logical_rules: bool,
    odd_values: bool,
    compounds: bool,
    open_facts: bool,
    /// Tests may stand before the goals that bind their variables.
    any_order: bool,
    cuts: bool,
    undefined: bool,
    arithmetic: bool,
}

pub(super) struct Generator {
    rng: Rng,
    pub(super) traits: Traits,
    domain: usize,
    predicates: Vec<Predicate>,
    facts: Vec<String>,
}

/// A rule in the making.
#[derive(Clone)]
struct Body {
    level: usize,
    bound: Vec<String>,
    /// How many variables have been made up.
    names: usize,
    is_recursive: bool,
}

impl Body {
    fn new_variable(&mut self) -> String {
        self.names += 1;
        format!("V{}", self.names)
    }
}

fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

fn both(text: String) -> Texts {
    [text.clone(), text]
}

impl Generator {
    pub(super) fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let [logical_rules, odd_values, compounds, open_facts, any_order, cuts, undefined] =
            [3, 4, 3, 10, 4, 4, 5].map(|odds| rng.u8(..odds) == 0);
        let (arithmetic, domain) = (rng.bool(), [3, 4, 6, 9, 20][rng.usize(..5)]);
        let traits = Traits {
            logical_rules,
            odd_values,
            compounds,
            open_facts,
            any_order,
            cuts,
            undefined,
            arithmetic,
        };
        let mut it = Generator { rng, traits, domain, predicates: Vec::new(), facts: Vec::new() };
        let mut level = 0;
        for number in 0..it.rng.usize(2..7) {
            let kind = match it.rng.u8(..10) {
                0 | 1 => Kind::Helper,
                2 if !undefined && !open_facts => Kind::Best(it.pick(&["min", "max"])),
                3 if it.is_pure() => Kind::Subsumptive,
                _ => Kind::Table,
            };
            let is_alone = |kind| matches!(kind, Kind::Best(_));
            let follows_best = it.predicates.last().is_some_and(|it| is_alone(it.kind));
            level += usize::from(is_alone(kind) || follows_best || it.rng.u8(..3) > 0);
            let arity = it.pick(&[0, 1, 1, 2, 2, 2, 2, 3, 3, 4]).max(is_alone(kind).into());
            let name = format!("p{number}");
            it.predicates.push(Predicate { name, arity, kind, level, rules: Vec::new() });
        }
        it
    }

    pub(super) fn declarations(&self) -> String {
        let mut text = ":- set_prolog_flag(tabling, declared).\n".to_owned();
        text += ":- dynamic n/1, e/2, g/2, t/3, q/4.\n";
        for Predicate { name, arity, kind, .. } in &self.predicates {
            text += &format!(":- dynamic {name}/{arity}. ");
            text += &match kind {
                Kind::Table => format!(":- table {name}/{arity}.\n"),
                Kind::Subsumptive => format!(":- table {name}/{arity} as subsumptive.\n"),
                Kind::Best(mode) => {
                    format!(":- table {name}({}{mode}).\n", "_, ".repeat(arity - 1))
                }
                Kind::Helper => "\n".to_owned(),
            };
        }
        text
    }

    pub(super) fn script(&mut self) -> Vec<Line> {
        let mut lines = Vec::new();
        for at in 0..self.predicates.len() {
            for _ in 0..self.rng.usize(1..4) {
                lines.push(Line::Clause(self.add_rule(at)));
            }
        }
        for _ in 0..self.domain * self.rng.usize(3..9) {
            lines.push(Line::Clause(both(self.add_fact())));
        }
        // Each is asked now and then, so that some strata lag by several updates.
        let goals: Vec<String> = (0..6).map(|_| self.goal()).collect();
        for _ in 0..40 {
            let goal = if self.rng.u8(..4) == 0 { self.goal() } else { self.pick(&goals) };
            lines.push(match self.rng.u8(..40) {
                0 => Line::Goal(both(match self.rng.u8(..4) {
                    0 => "abolish_all_tables".to_owned(),
                    1 => "incr_table_update".to_owned(),
                    _ => format!("catch(abolish_table_call({goal}), _, true)"),
                })),
                1 | 2 => Line::Collect,
                3 | 4 => {
                    let before = (self.predicates.clone(), self.facts.clone());
                    let updates = self.updates();
                    (self.predicates, self.facts) = before;
                    Line::Goal(updates.map(|it| format!("{it}, forall({goal}, true), throw(undo)")))
                }
                5 => Line::Goal(self.updates().map(|it| format!("{it}, {goal}"))),
                6..18 => Line::Goal(self.updates()),
                _ => Line::Goal(both(goal)),
            });
        }
        lines
    }

    /// Whether a call's answers are those of the most general call that fit it.
    fn is_pure(&self) -> bool {
        let Traits { open_facts, any_order, cuts, .. } = self.traits;
        !(open_facts || any_order || cuts || self.may_raise())
    }

    fn may_raise(&self) -> bool {
        let Traits { odd_values, compounds, open_facts, any_order, arithmetic, .. } = self.traits;
        odd_values || compounds && arithmetic || open_facts || any_order
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    /// Low numbers are the commonest.
    fn constant(&mut self) -> String {
        let end = self.rng.usize(1..=self.domain);
        let end = if self.rng.bool() { end } else { self.domain };
        match self.rng.u8(..40) {
            0 if self.traits.odd_values => self.pick(&ODD_VALUES).to_owned(),
            1..8 if self.traits.compounds => format!("f({})", self.rng.usize(..end)),
            8 if self.traits.compounds => format!("h({}, f(0))", self.rng.usize(..end)),
            _ => self.rng.usize(..end).to_string(),
        }
    }

    fn add_fact(&mut self) -> String {
        let (Predicate { name, arity, kind, .. }, fact) =
            (self.pick(&self.predicates.clone()), self.pick(&FACTS));
        let is_derived = self.rng.u8(..15) == 0 && !matches!(kind, Kind::Best(_));
        let (name, arity) = if is_derived { (&name[..], arity) } else { fact };
        let argument = |_| match self.traits.open_facts && self.rng.u8(..30) == 0 {
            true => self.pick(&["_", "_Same"]).to_owned(),
            false => self.constant(),
        };
        let fact = call(name, &Vec::from_iter((0..arity).map(argument)));
        self.facts.push(fact.clone());
        fact
    }

    fn goal(&mut self) -> String {
        let Predicate { name, arity, .. } = self.pick(&self.predicates.clone());
        let argument = |at: usize| match self.rng.u8(..12) {
            0..4 if at < 2 || self.rng.bool() => self.constant(),
            4 => "X0".to_owned(),
            5 if self.traits.compounds => format!("f(X{})", self.rng.usize(..=at)),
            _ => format!("X{at}"),
        };
        call(&name, &Vec::from_iter((0..arity).map(argument)))
    }

    fn updates(&mut self) -> Texts {
        let updates: Vec<Texts> = (0..self.pick(&[1, 1, 2, 3, 8])).map(|_| self.update()).collect();
        [0, 1].map(|side| Vec::from_iter(updates.iter().map(|it| &it[side][..])).join(", "))
    }

    fn update(&mut self) -> Texts {
        let at = self.rng.usize(..self.predicates.len());
        match self.rng.u8(..80) {
            0 => self.add_rule(at).map(|rule| format!("assertz(({rule}))")),
            // `retract/1` takes the first rule that unifies, so all go and the others come back.
            1 => {
                let Predicate { name, arity, rules, .. } = &mut self.predicates[at];
                rules.pop();
                let all = format!("retractall({})", call(name, &vec!["_".to_owned(); *arity]));
                let add = |goal, rule: &String| format!("{goal}, assertz(({rule}))");
                [0, 1].map(|side| rules.iter().map(|it| &it[side]).fold(all.clone(), add))
            }
            2 => both(format!("retractall({})", self.pick(&["e(_, _)", "e(0, _)", "t(_, _, _)"]))),
            3..40 if !self.facts.is_empty() => {
                let fact = self.facts.swap_remove(self.rng.usize(..self.facts.len()));
                both(format!("ignore(\\+ \\+ retract({fact}))"))
            }
            _ => both(format!("{}({})", self.pick(&["assertz", "asserta"]), self.add_fact())),
        }
    }

    fn add_rule(&mut self, at: usize) -> Texts {
        let Predicate { kind, arity, .. } = self.predicates[at];
        let is_logical = self.traits.logical_rules && kind != Kind::Helper && self.rng.u8(..4) > 0;
        let (head, mut goals) = match kind {
            _ if self.predicates[at].rules.is_empty() => self.any_rule(at, is_logical),
            Kind::Best(mode) if self.rng.bool() => self.path_rule(at, mode),
            Kind::Table | Kind::Subsumptive if arity > 1 && self.rng.u8(..4) == 0 => {
                self.closure_rule(at)
            }
            _ => self.any_rule(at, is_logical),
        };
        let mut write = |it: &mut Self, is_shuffled: bool| {
            if is_shuffled {
                it.rng.shuffle(&mut goals);
            }
            let body = goals.join(", ");
            format!("{head} :- {}", if is_logical { format!("'$datalog'(({body}))") } else { body })
        };
        // Which error a datalog rule meets, and what it makes of open facts, may hang on its order.
        let first = write(self, is_logical);
        let rule = [first, write(self, is_logical && self.is_pure())];
        self.predicates[at].rules.push(rule.clone());
        rule
    }

    /// A left, right or double recursion, whose other columns are passed on.
    fn closure_rule(&mut self, at: usize) -> (String, Vec<String>) {
        let Predicate { name, arity, .. } = self.predicates[at].clone();
        let own = |from: &str, to: &str| {
            call(&name, &Vec::from_iter([from, to, "D", "E"][..arity].iter().map(|&it| it.into())))
        };
        let mut goals = match self.rng.u8(..4) {
            0 => vec![own("A", "B"), "e(B, C)".to_owned()],
            1 => vec![own("A", "B"), own("B", "C")],
            _ => vec!["e(A, B)".to_owned(), own("B", "C")],
        };
        goals.extend((self.rng.u8(..4) == 0).then(|| "\\+ g(B, B)".to_owned()));
        (own("A", "C"), goals)
    }

    /// A step makes a value no better, so that cycles end.
    fn path_rule(&mut self, at: usize, mode: &str) -> (String, Vec<String>) {
        let Predicate { name, arity, .. } = self.predicates[at].clone();
        let own = |node: &str, value: &str| {
            let keys = [node, "D", "E"].into_iter().take(arity - 1);
            call(&name, &Vec::from_iter(keys.chain([value]).map(String::from)))
        };
        let mut goals = vec![own("A", "V"), self.pick(&["t(A, B, W)", "t(B, A, W)"]).to_owned()];
        self.rng.shuffle(&mut goals);
        goals.push(format!("S is V {} abs(W)", if mode == "min" { "+" } else { "-" }));
        match self.traits.compounds && !self.may_raise() {
            true => self.any_rule(at, true),
            false => (own("B", "S"), goals),
        }
    }

    fn any_rule(&mut self, at: usize, is_logical: bool) -> (String, Vec<String>) {
        let Predicate { name, arity, kind, level, .. } = self.predicates[at].clone();
        let mut body = Body { level, bound: Vec::new(), names: 0, is_recursive: false };
        // A short first rule keeps most relations from being empty.
        let is_first = self.predicates[at].rules.is_empty();
        let may_recurse = matches!(kind, Kind::Table | Kind::Subsumptive) && !is_first;
        let mut goals = Vec::new();
        if self.traits.cuts && !is_logical && self.rng.u8(..4) == 0 {
            goals.push(self.read(&mut Body { level: 0, ..body.clone() }, false, true) + ", !");
        }
        for _ in 0..self.pick(if is_first { &[1, 1, 2] } else { &[1, 2, 2, 2, 3, 3, 4] }) {
            goals.push(self.read(&mut body, may_recurse, true));
            if self.rng.u8(..3) == 0 {
                goals.push(self.condition(&mut body, 2));
            }
        }
        // It has no plan then, and its callers read a copy of its tables.
        if matches!(kind, Kind::Best(_)) && self.rng.u8(..3) == 0 {
            goals.push("catch(true, _, true)".to_owned());
        }
        if self.traits.any_order && self.rng.bool() {
            let first = usize::from(goals[0].ends_with('!'));
            self.rng.shuffle(&mut goals[first..]);
        }
        let argument = |_| match self.rng.u8(..10) {
            0 if self.traits.compounds && !body.is_recursive => format!("f({})", self.known(&body)),
            _ => self.known(&body),
        };
        (call(&name, &Vec::from_iter((0..arity).map(argument))), goals)
    }

    /// A bound variable or a constant.
    fn known(&mut self, body: &Body) -> String {
        let is_constant = body.bound.is_empty() || self.rng.u8(..10) == 0;
        if is_constant { self.constant() } else { self.pick(&body.bound) }
    }

    /// A call. Unless it `shares` its new variables with the rule, they get names of their own.
    fn read(&mut self, body: &mut Body, may_recurse: bool, shares: bool) -> String {
        let is_callable = |it: &&Predicate| it.level < body.level + usize::from(may_recurse);
        let callees: Vec<Predicate> = self.predicates.iter().filter(is_callable).cloned().collect();
        let (name, arity, is_recursive) = match self.rng.choice(&callees) {
            Some(it) if self.rng.bool() => (&it.name[..], it.arity, it.level == body.level),
            _ => [self.pick(&FACTS)].map(|(name, arity)| (name, arity, false))[0],
        };
        body.is_recursive |= is_recursive;
        let mut arguments = Vec::new();
        for _ in 0..arity {
            let variable = match self.rng.u8(..12) {
                0 => {
                    arguments.push(if self.rng.bool() { self.constant() } else { "_".to_owned() });
                    continue;
                }
                1 if shares => self.pick(&VARIABLES).to_owned(),
                _ if shares => {
                    let unused = VARIABLES.map(String::from).into_iter();
                    self.pick(&Vec::from_iter(unused.filter(|it| !arguments.contains(it))))
                }
                1..5 if !body.bound.is_empty() => self.pick(&body.bound),
                _ => body.new_variable(),
            };
            // Nothing is wrapped again after it is unwrapped, so terms stay shallow.
            let is_wrapped = self.traits.compounds && !is_recursive && self.rng.u8(..8) == 0;
            arguments.push(if is_wrapped { format!("f({variable})") } else { variable.clone() });
            body.bound.push(variable);
        }
        call(name, &arguments)
    }

    /// A goal whose variables stay inside it, and the body as it is there.
    fn inner(&mut self, body: &mut Body, depth: u8) -> (String, Body) {
        let mut inner = body.clone();
        let mut goal = self.read(&mut inner, false, false);
        match self.rng.u8(..5) {
            0 => goal += &format!(", {}", self.read(&mut inner, false, false)),
            1 if depth > 0 => goal += &format!(", {}", self.condition(&mut inner, depth - 1)),
            _ => {}
        }
        body.names = inner.names;
        (format!("({goal})"), inner)
    }

    /// A goal that needs some variables bound.
    fn condition(&mut self, body: &mut Body, depth: u8) -> String {
        let (x, y, traits) = (self.known(body), self.known(body), self.traits);
        let result = body.new_variable();
        let goal = match self.rng.u8(..if traits.arithmetic { 20 } else { 11 }) {
            0 | 1 if traits.undefined => return "undefined".to_owned(),
            0..4 => return format!("\\+ {}", self.inner(body, depth).0),
            4 => return format!("{x} {} {y}", self.pick(&["\\==", "\\=", "==", "@<", "="])),
            5 => {
                let (each, mut inner) = self.inner(body, 0);
                let holds = self.inner(&mut inner, 0).0;
                body.names = inner.names;
                return format!("forall({each}, {holds})");
            }
            6 => {
                // Of a table's answers a condition takes any, so it must bind nothing that is used.
                let is_safe = !(traits.any_order || traits.open_facts || traits.undefined);
                let mut test = Body { level: if is_safe { body.level } else { 0 }, ..body.clone() };
                let condition = self.inner(&mut test, 0).0;
                body.names = test.names;
                format!("({condition} -> {result} = {x} ; {result} = {y})")
            }
            7 => format!("(e({x}, {result}) ; {result} = {y})"),
            8 => format!("member({result}, [{x}, {y}, 1])"),
            9 | 10 if !body.is_recursive || traits.arithmetic => {
                format!("aggregate_all(count, {}, {result})", self.inner(body, depth).0)
            }
            9 | 10 => return format!("({x} = {y} ; \\+ n({x}))"),
            11..14 => return format!("{x} {} {y}", self.pick(&["<", "=<", ">", "=:=", "=\\="])),
            14 => format!("{result} is ({x} + {y}) mod {}", self.domain),
            15 => format!("{result} is {x} + 1, {result} < {}", self.domain),
            16 if traits.odd_values => format!("{result} is 6 // {x}"),
            16 => format!("({x} > {y} -> {result} is {x} mod 3 ; {result} = {y})"),
            17 => format!("between(1, 3, {result}), {result} >= {x}"),
            _ => {
                let (goal, inner) = self.inner(body, depth);
                let value = self.pick(&[&inner.bound[body.bound.len()..], &["1".into()]].concat());
                let spec = self.pick(&["sum", "min", "max"]);
                let total = format!("aggregate_all({spec}({value}), {goal}, {result})");
                if spec == "sum" { format!("{total}, abs({result}) < 30") } else { total }
            }
        };
        body.bound.push(result);
        goal
    }
}
