//! Random programs and updates, held against the definition of the well-founded model.

use super::Policy;
use super::model::Model;
use super::programs::Generator;
use super::scenario::Scenario;
use super::seeds;

#[test]
fn answers_follow_the_well_founded_model_through_updates() {
    let mut patched = 0;
    for (seed, policy) in
        seeds(0..100).flat_map(|seed| [(seed, Policy::Never), (seed, Policy::Always)])
    {
        let mut scenario = Scenario::new(Generator::new(seed), "", policy);
        let goals: Vec<_> = (0..8).map(|_| scenario.generator.goal()).collect();
        for round in 0..12 {
            let model = Model::new(&scenario.clauses, scenario.generator.domain);
            for goal in &goals {
                if scenario.generator.rng.u8(..4) > 0 {
                    scenario.expect(&goal.to_string(), model.answers(goal));
                }
            }
            scenario.change(&goals[round % goals.len()].to_string());
        }
        scenario.check_views();
        patched += scenario.tables_patched();
    }
    assert!(patched > 0);
}
