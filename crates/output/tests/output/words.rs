use blowup_output::number::{enclosure, exact, round_down, round_up};
use blowup_output::{Verdict, time_shares};
use blowup_records::{Assumption, CrossingTime, Finding, Outcome, Settings, StepRecord, Stopped};

use crate::samples::{outcome, records, summary};

fn parse(text: String) -> f64 {
    text.parse().unwrap()
}

/// The finding, and the verdict on one line.
fn words(outcome: &Outcome, records: &[StepRecord]) -> (Finding, String) {
    let verdict = Verdict::new(&summary(outcome), records, &Settings::default());
    (verdict.finding, verdict.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
fn rounding_is_outward_and_tight() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..20_000 {
        let value = (random.f64() - 0.5) * 10f64.powi(random.i32(-300..300));
        let digits = random.usize(1..=17);
        let (below, above) = (parse(round_down(value, digits)), parse(round_up(value, digits)));
        assert!(below <= value && value <= above, "{value} {digits}");
        assert!(above - below <= value.abs() * (10f64.powi(1 - digits as i32) + 1e-15), "{value} {digits}");
        assert_eq!(parse(exact(value)), value);

        let upper = value + value.abs() * 10f64.powf(-13.0 * random.f64());
        let (low, high) = enclosure(value, upper);
        let (low, high) = (parse(low), parse(high));
        assert!(low <= value && upper <= high && high - low <= 1.025 * (upper - value), "{value} {upper}");
    }
    assert_eq!([round_up(0.9991, 3), round_up(0.001, 3), round_down(0.3, 3)], ["1", "0.001", "0.3"]);
}

#[test]
fn shares_weight_each_step_by_its_later_growth() {
    let mut steps = vec![StepRecord::default(); 2];
    // Equal additions, but that of time came first and was amplified by 3 once more.
    (steps[0].eta_time, steps[0].theta, steps[0].bound) = (1.0, 3.0, 3.0);
    (steps[1].psi_space, steps[1].theta, steps[1].bound) = (1.0, 2.0, 8.0);
    assert_eq!(time_shares(&steps), [Some(1.0), Some(0.75)]);
    assert_eq!(time_shares(&[StepRecord::default()]), [None]);
}

#[test]
fn only_a_known_constant_and_an_upper_end_claim_blow_up() {
    let steps = records(50, 1e-9, 1e-12);
    let mut outcome = outcome(&steps, Stopped::ConditionFailed);
    outcome.blowup_time.lower = Some(0.24999988888);
    let (finding, text) = words(&outcome, &steps);
    assert_eq!(finding, Finding::Exists);
    assert!(text.starts_with("The solution exists up to t = 0.2499998888, and this run cannot say more."));
    assert!(text.contains("not evidence of blow-up") && !text.contains("blows up"), "{text}");

    outcome.blowup_time.upper = Some(0.25000011111);
    let (finding, text) = words(&outcome, &steps);
    assert_eq!(finding, Finding::BlowsUp);
    assert!(text.starts_with("The solution blows up between t = 0.249999888 and t = 0.250000112."), "{text}");

    outcome.assumptions.push(Assumption::UnknownConstant);
    for stopped in [Stopped::ConditionFailed, Stopped::EndTime, Stopped::DigitsReached, Stopped::Limit] {
        outcome.stopped = Some(stopped);
        let (finding, text) = words(&outcome, &steps);
        assert!(finding == Finding::Estimated && text.contains("estimate only"), "{text}");
        assert!(
            ["blows up", "at most", "exists up"].iter().all(|claim| !text.to_lowercase().contains(claim))
        );
    }
}

#[test]
fn the_error_at_the_end_time_is_rounded_up_and_checked_against_the_truth() {
    let steps = records(5, 1e-9, 1e-9);
    let mut outcome = outcome(&steps, Stopped::EndTime);
    (outcome.time, outcome.bound, outcome.true_error) = (0.1, 1.2301e-5, Some(1e-6));
    let (finding, text) = words(&outcome, &steps);
    assert_eq!(finding, Finding::ReachedEnd);
    assert!(text.starts_with("The run reached the end time t = 0.1 with error at most 1.24e-5."), "{text}");
    assert!(text.contains("rounding") && !text.contains("EXCEEDS") && !text.contains("Try this"));
    outcome.true_error = Some(2e-5);
    assert!(words(&outcome, &steps).1.contains("EXCEEDS"));
}

#[test]
fn advice_names_what_dominates_the_bound() {
    for (eta_time, psi_space, expected) in
        [(1e-9, 1e-12, [true, false]), (1e-12, 1e-9, [false, true]), (1e-9, 1e-9, [true; 2])]
    {
        let steps = records(50, eta_time, psi_space);
        let text = words(&outcome(&steps, Stopped::ConditionFailed), &steps).1;
        assert_eq!(
            ["--set time.tolerance=1e-8", "--set space.tolerance=1e-6 --set space.budget=Rate"]
                .map(|field| text.contains(field)),
            expected,
            "{text}"
        );
        assert!(!text.contains("stop.time"));
    }
    let mut steps = records(50, 1e-9, 1e-9);
    let mut at_floor = outcome(&steps, Stopped::ConditionFailed);
    at_floor.notes.push("The tolerance in space is below the rounding floor.".into());
    let text = words(&at_floor, &steps).1;
    assert!(text.contains("time.tolerance=") && !text.contains("space.tolerance="), "{text}");
    steps.iter_mut().for_each(|step| step.norm = 1.0);
    assert!(words(&outcome(&steps, Stopped::ConditionFailed), &steps).1.contains("--set stop.time="));
}

#[test]
fn a_run_cut_short_says_so_first() {
    let steps = records(5, 1e-9, 1e-9);
    for (stopped, lead) in [
        (Stopped::Limit, "met a limit"),
        (Stopped::Interrupted, "was interrupted"),
        (Stopped::Failed, "failed"),
    ] {
        let mut some = outcome(&steps, stopped);
        some.notes.push("The cause.".into());
        let text = words(&some, &steps).1;
        assert!(
            text.starts_with(&format!("The run {lead}. The solution exists")) && text.contains("The cause.")
        );
        assert_eq!(text.contains("--resume"), stopped != Stopped::Failed);
        let (finding, text) = words(&outcome(&[], stopped), &[]);
        assert!(finding == Finding::Nothing && text.contains("No step") && !text.contains("most"), "{text}");

        let mut inherited = outcome(&[], stopped);
        (inherited.blowup_time.lower, inherited.blowup_time.upper) = (Some(1.0), Some(1.5));
        let (finding, text) = words(&inherited, &[]);
        assert!(finding == Finding::BlowsUp && text.contains("rounding") && !text.contains("most"), "{text}");
    }
}

#[test]
fn each_finding_has_its_own_words() {
    let steps = records(50, 1e-9, 1e-12);
    let mut lasting = outcome(&steps, Stopped::ExistsForever);
    (lasting.finding, lasting.sup_bound) = (Finding::ExistsForever, Some(1.030226891));
    let text = words(&lasting, &steps).1;
    assert!(text.starts_with("The solution exists for ever, and ‖u‖ is at most 1.030227 from"), "{text}");
    assert!(!text.contains("extrapolat") && !text.contains("Try this"), "{text}");

    let mut quenched = outcome(&steps, Stopped::ConditionFailed);
    quenched.finding = Finding::Quenches;
    (quenched.blowup_time.lower, quenched.blowup_time.upper) = (Some(0.2499999), Some(0.2500001));
    let text = words(&quenched, &steps).1;
    assert!(text.starts_with("The solution quenches") && !text.to_lowercase().contains("blow"), "{text}");
}

#[test]
fn a_crossing_is_claimed_only_with_both_ends() {
    let steps = records(50, 1e-9, 1e-12);
    let mut settings = Settings::default();
    settings.stop.norm = Some(100.0);
    let mut crossed = outcome(&steps, Stopped::NormReached);
    let mut time = CrossingTime::default();
    (time.estimate, time.lower) = (Some(0.24), Some(0.2399));
    let mut headline = |time| {
        crossed.crossing_time = Some(time);
        Verdict::new(&summary(&crossed), &steps, &settings).headline
    };
    assert!(headline(time).ends_with("cannot say more."));
    time.upper = Some(0.2401);
    assert_eq!(headline(time), "‖u‖ first reaches 100 between t = 0.2399 and t = 0.2401.");
}

#[test]
fn uncertified_steps_do_not_reach_the_end_time() {
    let mut steps = records(50, 1e-9, 1e-12);
    let mut went_on = outcome(&steps[..40], Stopped::EndTime);
    steps[40..].iter_mut().for_each(|step| step.uncertified = true);
    (went_on.finding, went_on.uncertified_steps) = (Finding::Exists, 10);
    let text = words(&went_on, &steps).1;
    assert!(text.contains("cannot say more. The later steps are UNCERTIFIED."), "{text}");
    assert!(text.contains("10 steps with no bound") && !text.contains("reached the end"), "{text}");
}
