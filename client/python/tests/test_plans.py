import entail

EDGES = entail.Updates().assertz("edge(a, b)").assertz("edge(b, c)")


def test_a_plan_names_evaluators_and_rules(db):
    plan = db.plan("reach(From, X), win(X)", From="a")
    evaluators = {node.text: node.evaluator for node in plan.nodes if node.kind == "predicate"}
    assert evaluators == {"reach(+,-)": "datalog", "win(+)": "slg"}
    assert sorted(node.line for node in plan.nodes if node.kind == "rule") == [2, 3, 4]
    assert plan.profile is None
    assert "predicate reach(+,-)  % datalog, on demand" in str(plan)


def test_a_profile_measures_each_rule(db):
    plan = db.plan("reach(a, X)", profile=True, what_if=EDGES)
    rules = [node for node in plan.profile.nodes if node.kind == "rule"]
    assert (plan.profile.answers, [rule.rows for rule in rules]) == (2, [1, 1])
    assert all(rule.rounds and rule.seconds for rule in rules)
    assert "profile  % answers=2" in str(plan)
    assert not db.query("reach(a, X)")
