use std::fs;

use blowup_output::{
    Cell, ProbeHistory, ProbesWriter, StepsWriter, Summary, Table, read_steps, stopped_name,
};
use blowup_records::{Assumption, Finding, Stopped};
use serde_json::{Value, json};

use crate::samples::{fixture, outcome, records, summary};

#[test]
fn steps_read_back_exactly_and_a_restart_gives_the_same_bytes() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut steps = records(200, 1e-9, 1e-10);
    for step in &mut steps {
        step.eta_space = f64::from_bits(random.u64(..f64::INFINITY.to_bits()));
    }
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("steps.csv");
    let [unbroken, restarted] = [0, 77].map(|kept| {
        let mut writer = StepsWriter::create(&path, &steps[..kept]).unwrap();
        steps[kept..].iter().for_each(|step| writer.append(step).unwrap());
        assert_eq!(read_steps(&path).unwrap(), steps);
        fs::read_to_string(&path).unwrap()
    });
    assert_eq!(unbroken, restarted);
    let header = "step,t,k,r,dofs,h_min,norm,eta_time,eta_space,psi_space,psi,delta,theta,bound,iterations";
    assert!(unbroken.starts_with(&format!("{header},final_bound,uncertified\n")));

    let with_more = unbroken.replace('\n', ",extra\r\n");
    fs::write(&path, &with_more[..with_more.len() - 20]).unwrap();
    assert_eq!(read_steps(&path).unwrap(), steps[..199]);
    for (text, cause) in [(String::new(), "no column `step`"), (unbroken.replace("\n3,", "\nx,"), "line: 4")]
    {
        fs::write(&path, text).unwrap();
        let error = read_steps(&path).unwrap_err().to_string();
        assert!(error.contains("steps.csv") && error.contains(cause), "{error}");
    }
}

#[test]
fn summary_format_1_keeps_its_keys_and_tolerates_more() {
    let stored = fixture("summary-format-1.json");
    let read = Summary::read(&stored).unwrap();
    assert_eq!(
        (read.stopped, read.bound, read.blowup_time.upper),
        (Stopped::ConditionFailed, Some(1234.5), None)
    );
    let mut expected: Value = serde_json::from_slice(&fs::read(stored).unwrap()).unwrap();
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("summary.json");
    read.write(&path).unwrap();
    let written: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    assert!(expected.as_object().unwrap().iter().all(|(key, value)| written[key] == *value));
    assert_eq!((read.finding, read.final_bound), (Finding::Exists, read.bound));
    assert_eq!(Summary::read(&path).unwrap(), read);

    expected["later"] = json!({"key": 1});
    expected["blowup_time"]["later"] = json!(2);
    fs::write(&path, expected.to_string()).unwrap();
    assert_eq!(Summary::read(&path).unwrap(), read);
    fs::write(&path, r#"{"format": 2}"#).unwrap();
    assert!(Summary::read(&path).unwrap_err().to_string().contains("format 2"));

    assert_eq!(stopped_name(Stopped::ExistsForever), "exists_forever");
}

#[test]
fn an_uncertified_row_states_no_bound() {
    let mut steps = records(3, 1e-9, 1e-10);
    steps[2].uncertified = true;
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("steps.csv");
    StepsWriter::create(&path, &steps).unwrap();
    assert!(fs::read_to_string(&path).unwrap().ends_with(",inf,0,inf,1\n"));
    let read = read_steps(&path).unwrap();
    assert_eq!((&read[..2], read[2].uncertified), (&steps[..2], true));
}

#[test]
fn probes_resume_by_point_and_drop_later_steps() {
    let steps = records(4, 1e-9, 1e-10);
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("probes.csv");
    let mut history = ProbeHistory::new(&[vec![0.5, 1.0], vec![0.25, 1.0]]);
    let mut writer = ProbesWriter::create(&path, &history, &[]).unwrap();
    for step in &steps {
        history.record(step, |point| Some(point[0] * step.step as f64));
        writer.append(&history, step).unwrap();
    }
    assert!(fs::read_to_string(&path).unwrap().starts_with("step,t,u(0.5 1),u(0.25 1),final_bound,"));
    let resumed = ProbeHistory::read(&path, &[vec![0.25, 1.0], vec![0.0, 0.0]], &steps[..2]).unwrap();
    assert_eq!(resumed.of_probe(0).collect::<Vec<_>>(), [Some(0.25), Some(0.5)]);
    assert_eq!(resumed.of_probe(1).collect::<Vec<_>>(), [None, None]);
}

#[test]
fn a_summary_holds_no_figure_that_the_run_cannot_support() {
    let mut outcome = outcome(&records(10, 1e-9, 1e-9), Stopped::Failed);
    (outcome.bound_dg, outcome.true_error) = (f64::INFINITY, Some(f64::NAN));
    (outcome.blowup_time.lower, outcome.blowup_time.upper) = (Some(0.2), Some(f64::INFINITY));
    let known = summary(&outcome);
    assert_eq!((known.bound_dg, known.true_error), (None, None));
    assert_eq!((known.blowup_time.lower, known.blowup_time.upper), (Some(0.2), None));
    outcome.blowup_time.upper = Some(0.3);
    outcome.assumptions.push(Assumption::UnknownConstant);
    let unknown = summary(&outcome).blowup_time;
    assert_eq!((unknown.lower, unknown.upper), (None, None));
    outcome.steps = 0;
    assert_eq!(summary(&outcome).bound, None);
}

#[test]
fn text_in_a_table_stays_text() {
    let mut table = Table::new(&["=name", "bound"]);
    table.push(vec!["-x^2".into(), Cell::Bound(0.12301)]);
    table.push(vec!["a,\"b\"\n|".into(), f64::NAN.into()]);
    table.push(vec![" @SUM(1)".into(), Cell::Lower(0.1234567890129)]);
    table.push(vec!["-1e3".into()]);
    let csv = "'=name,bound\n'-x^2,0.12301\n\"a,\"\"b\"\"\n|\",\n' @SUM(1),0.1234567890129\n-1e3,\n";
    assert_eq!(table.to_csv(), csv);
    let text = "=name     bound\n-x^2      0.124\na,\"b\" |   -\n @SUM(1)  0.123456789012\n-1e3      -\n";
    assert_eq!(table.to_string(), text);
    assert!(table.to_markdown().contains("|---|---|\n| -x^2 | 0.124 |\n| a,\"b\" \\| | - |\n"));
}
