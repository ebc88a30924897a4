//! Random programs and updates, held against the definition of the well-founded model.

use super::model::Model;
use super::programs::Generator;
use super::scenario::Scenario;
use super::seeds;

#[test]
fn answers_follow_the_well_founded_model_through_updates() {
    for seed in seeds(0..200) {
        let mut scenario = Scenario::new(Generator::new(seed), "");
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
    }
}
