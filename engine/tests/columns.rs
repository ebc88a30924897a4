//! What the database remembers of columns and prefixes, and what it warns of by them.

use entail_engine::{Commit, Database, Error, ErrorKind, Facts, Limits, Messages, Query, Term};

struct Kb(Database);

/// A header, and then rows, with `;` between them. Digits are an integer, unless a `'` comes first.
fn table(name: &str, text: &str) -> Facts {
    let mut rows = text.split(';').map(|row| Vec::from_iter(row.trim().split(',')));
    let header = rows.next().unwrap();
    let mut facts = Facts::new(name, header.len()).named(header);
    for cell in rows.flatten() {
        facts.push(cell.parse().map_or(Term::atom(cell.trim_start_matches('\'')), Term::integer));
    }
    facts
}

/// Each warning as its kind, message and hint.
fn said(messages: &Messages) -> Vec<String> {
    let line = |it: &entail_engine::Warning| {
        format!(
            "{}: {} / {}",
            it.kind.name(),
            it.diagnostic.message,
            it.diagnostic.hint.as_deref().unwrap_or_default()
        )
    };
    messages.warnings.iter().map(line).collect()
}

#[track_caller]
fn expect_one(warnings: Vec<String>, parts: &[&str]) {
    assert!(
        warnings.len() == 1 && parts.iter().all(|it| warnings[0].contains(it)),
        "{warnings:#?}"
    );
}

impl Kb {
    fn new(program: &str) -> Kb {
        let mut kb = Kb(Database::new());
        kb.load(program);
        kb
    }

    fn load(&mut self, text: &str) -> Vec<String> {
        said(&self.0.load("rules.pl", text, &Limits::default()).unwrap().messages)
    }

    fn source(&mut self, text: &str) -> Result<Commit, Error> {
        self.0.load_source("source", ("source.pl", text), b"", &Limits::default())
    }

    fn import<const N: usize>(
        &mut self,
        all: [Facts; N],
        replace: bool,
    ) -> Result<Vec<String>, Error> {
        self.0.import(all, replace, &Limits::default()).map(|it| said(&it.messages))
    }

    fn add(&mut self, name: &str, text: &str) -> Vec<String> {
        self.import([table(name, text)], false).unwrap()
    }

    fn try_ask(&mut self, goal: &str) -> Result<String, Error> {
        let answers = self.0.query(&Query::new(goal).writable(true), &Limits::default())?;
        let row = |values: &[Term]| Vec::from_iter(values.iter().map(Term::to_string)).join(",");
        Ok(Vec::from_iter(answers.iter().map(|it| row(&it.unwrap().values))).join(" "))
    }

    fn ask(&mut self, goal: &str) -> String {
        self.try_ask(goal).unwrap()
    }

    fn warnings(&mut self, goal: &str) -> Vec<String> {
        said(self.0.query(&Query::new(goal), &Limits::default()).unwrap().messages())
    }

    fn dump(&mut self) -> String {
        self.0.snapshot().lines().map(Result::unwrap).collect()
    }
}

#[test]
fn columns_are_matched_by_name_within_an_import_and_after_it() {
    let mut kb = Kb::new("");
    let both = [table("r", "user,Line Manager; ann,bo"), table("r", "line_manager,user; bo,cy")];
    assert_eq!(kb.import(both, false).unwrap(), [""; 0]);
    assert_eq!(kb.add("r", "LineManager,USER; cy,di"), [""; 0]);
    assert_eq!(kb.add("r", ",; ed,di"), [""; 0]);
    assert_eq!(kb.ask("r(U, M)"), "ann,bo cy,bo di,cy ed,di");

    // The rules that were read before a replacement keep their meaning.
    kb.load("manager(M) :- r{line_manager: M}.");
    kb.import([table("r", "Line Manager,user; top,ann")], true).unwrap();
    assert_eq!(kb.ask("manager(M)"), "top");
}

#[test]
fn columns_of_other_names_are_warned_of_or_refused() {
    let mut kb = Kb::new(":- relation(r(user, role, site)).");
    expect_one(
        kb.add("r", "role,site,person; admin,oslo,ann"),
        &["other_columns", "person", "user"],
    );
    let crossed = kb.import([table("r", "site,user,role; a,b,c").by_position(true)], false);
    expect_one(crossed.unwrap(), &["other_columns", "in that order"]);
    let error = kb.import([table("r", "x,y,user; d,e,f")], false).unwrap_err();
    assert!(error.message().contains("user, role, site"), "{error}");
    assert_eq!(kb.ask("r(A, B, C)"), "ann,admin,oslo a,b,c");
}

#[test]
fn a_replacement_leaves_no_old_fact_or_fails() {
    let mut kb = Kb::new("");
    kb.add("g", "user,role; ann,admin");
    let error = kb.import([table("g", "user,role,since; bo,viewer,2026")], true).unwrap_err();
    assert!(error.kind() == ErrorKind::Domain && error.message().contains("g/2"), "{error}");
    assert_eq!(kb.try_ask("g(_, _, _)").unwrap_err().kind(), ErrorKind::Existence);

    kb.import([Facts::new("g", 0)], true).unwrap();
    assert_eq!(kb.ask("aggregate_all(count, g{role: _}, N)"), "0");

    kb.add("g", "user,role; ann,admin");
    expect_one(kb.add("g", "user; bo"), &["other_columns", "g/1", "g/2"]);
    assert!(kb.import([Facts::new("g", 0)], true).is_err());
    assert_eq!(kb.ask("g(U, _) ; g(U)"), "ann bo");
}

#[test]
fn merged_rows_are_counted() {
    let mut kb = Kb::new("");
    let rows = "region,amount; north,100; north,100; south,50; north,100";
    expect_one(kb.add("sale", rows), &["duplicate_rows", "of 4 rows", "2 merged", "--row-number"]);
    expect_one(
        kb.add("sale", "region,amount; south,50; east,1; east,1"),
        &["1 merged with an earlier row, and 1 with a fact"],
    );
    let same = table("sale", "region,amount; south,50; north,100");
    assert_eq!(kb.import([same], true).unwrap(), [""; 0]);
}

#[test]
fn only_a_declaration_refuses_facts() {
    let mut kb = Kb::new(":- relation(strict(id: integer)).");
    kb.add("loose", "id; 1");
    kb.ask("assertz(loose(f(x)))");
    let before = kb.dump();
    let error =
        kb.import([table("new", "id; 1"), table("strict", "id; 1; two")], false).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Type);
    assert!(["row 2", "column id"].iter().all(|it| error.message().contains(it)), "{error}");
    assert_eq!(kb.dump(), before);
}

fn with_ids_of_two_types() -> Kb {
    let mut kb = Kb::new("");
    kb.add("users", "id,level; 1001,3");
    kb.add("banned", "who; '1001; robot");
    kb
}

#[test]
fn a_join_that_never_holds_is_warned_of_in_goals_and_rules() {
    for body in [
        "users(U, _), \\+ banned(U)",
        "\\+ banned(U), users{id: U}",
        "users(U, _), banned(V), U == V",
        "users(U, _), U = V, banned(V)",
        "forall(users(U, _), \\+ banned(U))",
        "findall(U, (banned(U), users(U, _)), _)",
        "call((users(U, _), banned(U)))",
        "member_of(U), \\+ banned(U)",
        "users(U, _), is_welcome(U)",
        "reach(U), banned(U)",
        "users(U, _), \\+ blocked(U)",
    ] {
        let mut kb = with_ids_of_two_types();
        kb.load(
            "member_of(U) :- users(U, _). is_welcome(U) :- \\+ banned(U).
            blocked(U) :- banned(U). blocked(U) :- users(U, 0). blocked(9999).
            reach(U) :- reach(V), users(U, V). reach(U) :- users(U, _).",
        );
        let parts = ["type_mismatch", "users/2", "banned/1", "--replace --types id=atom"];
        expect_one(kb.warnings(body), &parts);
        let mut warnings = kb.load(&format!("rule :- {body}."));
        warnings.retain(|it| it.starts_with("type_mismatch"));
        expect_one(warnings, &parts);
    }
    expect_one(with_ids_of_two_types().warnings("banned(1001)"), &["type_mismatch", "'12'"]);
}

#[test]
fn a_join_inside_a_parameter_is_warned_of() {
    let mut kb = with_ids_of_two_types();
    let join = kb.0.parse("users(U, _), banned(U)", &[]).unwrap();
    let answers = kb.0.query(&Query::new("once(Goal)").parameter("Goal", join), &Limits::default());
    expect_one(said(answers.unwrap().messages()), &["this goal joins", "banned/1"]);
}

#[test]
fn a_join_that_may_hold_is_not_warned_of() {
    let mut kb = with_ids_of_two_types();
    kb.add("groups", "name; staff; '007");
    kb.load("either(U) :- users(U, _) ; groups(U). plain(1). other(a).");
    for goal in [
        "users(U, _), atom_number(A, U), banned(A)",
        "users(U, _) ; banned(U)",
        "either(U), groups(U)",
        "either(U), users(U, _)",
        "\\+ users(U, _), \\+ banned(U)",
        "plain(X), other(X)",
    ] {
        assert_eq!(kb.warnings(goal), [""; 0], "{goal}");
    }
    kb.add("mixed", "value; 1; one");
    assert_eq!(kb.warnings("mixed(\"text\") ; banned(X), X = f(_)"), [""; 0]);
    let join = "users(U, _), groups(U)";
    assert_eq!(kb.warnings(join).len(), 1);
    kb.ask("assertz(groups(1001))");
    assert_eq!(kb.warnings(join), [""; 0]);
}

#[test]
fn the_rules_for_ontologies_are_neither_warned_of_nor_listed() {
    for object in ["b", "41"] {
        let mut kb = Kb::new(":- use_module(library(owl_rl)), use_module(library(rdfs)).");
        let triples = format!("subject,predicate,object; a,p,c; a,q,{object}");
        assert_eq!(kb.add("rdf", &triples), [""; 0]);
        assert_eq!(kb.warnings("entailed(a, name, \"Ann\")"), [""; 0]);
        let listed = Vec::from_iter(kb.0.predicates().into_iter().map(|it| it.name));
        assert_eq!(listed, ["entailed", "inconsistent", "rdf", "rdf_inferred"]);
        let mut warnings = Kb::new("").load(&kb.dump());
        warnings.retain(|it| it.starts_with("type_mismatch"));
        assert_eq!(warnings, [""; 0]);
    }
}

#[test]
fn an_import_is_warned_of_the_joins_that_it_breaks() {
    let mut kb = Kb::new(":- dynamic users/1, banned/1.\nallowed(U) :- users(U), \\+ banned(U).");
    assert_eq!(kb.add("banned", "who; '7; robot"), [""; 0]);
    let parts = ["type_mismatch", "allowed/1 at rules.pl:2", "--types id=atom"];
    expect_one(kb.add("users", "id; 7"), &parts);
    assert_eq!(kb.import([table("users", "id; '7")], true).unwrap(), [""; 0]);

    expect_one(kb.add("users", "id; 8"), &["type_mismatch", "column id of users/1", "integer"]);
    expect_one(kb.add("guests", "who; 9"), &["type_mismatch", "guests/1", "banned/1"]);
}

#[test]
fn columns_and_prefixes_survive_a_dump() {
    let mut kb =
        Kb::new(":- rdf_prefix(ex, 'http://e/'). :- relation(d(ex: atom, 2: list | missing)).");
    kb.add("i", "it's \"odd\",,ex; ann,,1");
    kb.add("empty", "id");
    kb.load("relation(mine). rdf_prefix(my, own).");
    let dump = kb.dump();
    let mut copy = Kb::new(&dump);
    assert_eq!(copy.dump(), dump);
    assert_eq!(
        copy.ask("i{'it\\'s \"odd\"': A, ex: B}, C = ex:c, \\+ empty{id: _}"),
        "ann,1,'http://e/c'"
    );
    assert_eq!(copy.try_ask("assertz(d(a, b))").unwrap_err().kind(), ErrorKind::Type);
}

#[test]
fn a_source_takes_its_declarations_with_it_and_leaves_those_of_imports() {
    let mut kb = Kb::new("");
    kb.add("r", "a,b; 1,2");
    let before = kb.dump();
    kb.source(":- relation(r(left: integer, right: integer)). :- rdf_prefix(ex, 'http://e/').")
        .unwrap();
    assert_eq!(kb.ask("r{right: X}"), "2");
    let declared = kb.dump();
    assert_eq!(kb.source(":- relation(r(b, a)).").unwrap_err().kind(), ErrorKind::Permission);
    assert_eq!(kb.source(":- relation(r(a: atom, b)).").unwrap_err().kind(), ErrorKind::Type);
    assert_eq!(kb.dump(), declared);
    kb.source("").unwrap();
    assert_eq!(kb.dump(), before);
}

#[test]
fn a_source_may_change_a_type_together_with_its_facts() {
    let mut kb = Kb::new("");
    kb.source(":- relation(r(id: integer)). r(1).").unwrap();
    kb.source(":- relation(r(id: atom)). r(one).").unwrap();
    assert_eq!(kb.ask("r{id: X}"), "one");
}

#[test]
fn a_declaration_cannot_move_the_columns_of_stored_clauses() {
    let (before, after) = (":- relation(grant(user, doc)).", ":- relation(grant(doc, user)).");
    for user in ["grant{user: ann, doc: d}.", "can(U) :- \\+ grant{user: U}."] {
        let mut kb = Kb::new("");
        kb.source(&format!("{before} {user}")).unwrap();
        kb.source(&format!("{after} {user}")).unwrap();
        kb.source(before).unwrap();
        kb.load(user);
        assert_eq!(kb.source(after).unwrap_err().kind(), ErrorKind::Permission, "{user}");
        kb.source(":- relation(grant(person: atom, doc)).").unwrap();
    }
}

#[test]
fn a_clause_that_leaves_out_a_column_is_warned_of() {
    let mut kb = Kb::new(":- relation(acl(user, doc)).");
    for clause in ["acl{user: ann}.", "acl{user: U} :- U = bo.", "add :- assertz(acl{user: cy})."] {
        expect_one(kb.load(clause), &["open_column", "column 2 of acl/2"]);
    }
    expect_one(kb.warnings("fail, assertz(acl{doc: d})"), &["open_column", "column 1"]);
    assert_eq!(
        kb.load("acl{user: di, doc: _}. drop :- acl{user: U}, retract(acl{user: U})."),
        [""; 0]
    );
    assert_eq!(kb.warnings("acl{user: _}"), [""; 0]);
}

#[test]
fn a_library_loads_beside_a_programs_own_relation_and_rdf_prefix() {
    let mut kb = Kb::new("relation(mine). rdf_prefix(my, own).");
    assert_eq!(
        kb.load(":- use_module(library(rdfs)). rdf(a, rdf:type, b). rdf(b, rdfs:subClassOf, c)."),
        [""; 0]
    );
    assert_eq!(kb.ask("entailed(X, rdf:type, c), rdf{subject: X}"), "a");
}

#[test]
fn a_prefix_that_is_not_declared_is_warned_of() {
    let mut kb = Kb::new(":- use_module(library(rdfs)). :- relation(name(iri: atom)). pair(a:b).");
    for goal in ["entailed(_, foaf:name, _)", "rdf(_, foaf:name, _)", "name(foaf:name)"] {
        expect_one(kb.warnings(goal), &["type_mismatch", "rdf_prefix(foaf"]);
    }
    assert_eq!(kb.warnings("entailed(_, rdf:type, _), pair(a:b)"), [""; 0]);
    expect_one(kb.load("p :- entailed(_, ex:a, _). :- rdf_prefix(ex, 'e/')."), &["rdf_prefix(ex"]);
}

/// A record that its own replay refuses would keep a data folder from opening.
#[test]
fn whatever_commits_is_replayed_to_the_same_state() {
    const STEPS: [&str; 9] = [
        ":- relation(r(a: integer, b)).",
        ":- relation(r(b: atom, a)).",
        ":- relation(r(a: atom, c)).",
        ":- retractall(r(_, _)).",
        ":- abolish(r/2).",
        ":- rdf_prefix(ex, 'e/').",
        "r(1, x).",
        "r(x, 1).",
        "q(X) :- r(X, _).",
    ];
    let mut commits = 0;
    for seed in 0..125 {
        let (mut rng, mut kb, mut copy) =
            (fastrand::Rng::with_seed(seed), Kb::new(""), Kb::new(""));
        kb.0.keep_records();
        for _ in 0..25 {
            let text =
                Vec::from_iter((0..rng.usize(0..4)).map(|_| STEPS[rng.usize(..STEPS.len())]))
                    .join(" ");
            let (rows, limits) = (["a,b; 1,x", "b,a; x,2"][rng.usize(..2)], Limits::default());
            let _ = match rng.u8(..4) {
                0 => kb.0.import([table("r", rows)], rng.bool(), &limits),
                1 => kb.0.load("text.pl", &text, &limits),
                name => kb.0.load_source(&name.to_string(), ("s.pl", &text), b"", &limits),
            };
            for (revision, record) in kb.0.take_records() {
                copy.0.replay(revision, &record).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
                commits += 1;
            }
            assert_eq!(copy.dump(), kb.dump(), "seed {seed}");
        }
        let (snapshot, mut restored) = (kb.0.snapshot(), Kb::new(""));
        restored.0.replay(snapshot.revision(), &snapshot.to_record()).unwrap();
        assert_eq!(restored.dump(), kb.dump(), "seed {seed}");
        assert_eq!(Kb::new(&kb.dump()).dump(), kb.dump(), "seed {seed}");
    }
    assert!(commits > 500, "{commits}");
}

#[test]
fn wide_and_deep_texts_are_expanded_or_refused() {
    let columns = Vec::from_iter((0..20_000).map(|it| format!("c{it}: any"))).join(",");
    let mut kb =
        Kb::new(&format!(":- relation(w({columns})). :- relation(n(v)). :- rdf_prefix(e, 'e/')."));
    assert_eq!(kb.ask("assertz(w{c19999: 7}), w{c19999: X}"), "7");
    let deep = format!("_ = {}e:x{}, X = 1", "n{v: ".repeat(50_000), "}".repeat(50_000));
    assert_eq!(kb.ask(&deep), "1");
    let error = kb.try_ask(&format!("_ = [{}1]", "w{},".repeat(20_000))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Resource);
}

#[test]
fn an_unordered_replacement_changes_only_the_facts_that_differ() {
    let (mut kb, limits) = (Kb::new("p(X, X). p(r, N) :- N = 0."), Limits::default());
    kb.source("p(s, 0).").unwrap();
    let mut replace = |text| {
        let commit = kb.0.import([table("p", text).unordered(true)], true, &limits).unwrap();
        (commit.asserted, commit.retracted, said(&commit.messages))
    };
    assert_eq!(replace("k,n; a,1; b,2; s,0"), (3, 2, vec![]));
    assert_eq!(replace("k,n; s,0; c,3; a,1"), (1, 1, vec![]));
    let (asserted, retracted, warnings) = replace("k,n; a,1; c,3; a,1; s,0");
    assert_eq!((asserted, retracted), (0, 0));
    expect_one(warnings, &["1 merged with an earlier row"]);
    kb.source("").unwrap();
    let goal = Query::new("findall(K, p(K, _), [r, a, s, c])");
    assert_eq!(kb.0.query(&goal, &limits).unwrap().len(), 1);
}

#[test]
fn columns_cannot_trade_places_under_any_number_of_rules() {
    let rules = String::from_iter((0..300).map(|number| format!("p(X, {number}) :- r{{a: X}}.\n")));
    let Kb(mut database) = Kb::new(&format!(":- relation(r(a: atom, b: atom)).\n{rules}"));
    let swapped = database.load("b.pl", ":- relation(r(b: atom, a: atom)).", &Limits::default());
    assert_eq!(swapped.unwrap_err().kind(), ErrorKind::Permission);
}
