//! The time of blow-up against the value.

use blowup_output::{Axis, Plot, Series};

use crate::critical::{Critical, CriticalRun, Fate};

/// Values that differ by more than this factor get a logarithmic axis.
const WIDE_RATIO: f64 = 50.0;

pub fn times(result: &Critical) -> Plot {
    let [low, high] = result.range;
    let mut runs: Vec<_> = result.runs.iter().filter(|run| (low..=high).contains(&run.value)).collect();
    runs.sort_by(|a, b| a.value.total_cmp(&b.value));
    let with_fate = |fate| runs.iter().copied().filter(move |run| Fate::of(run.finding) == fate);
    let enclosure = |run: &CriticalRun| {
        [run.blowup_time.lower.unwrap_or(run.time), run.blowup_time.upper.unwrap_or(run.time)]
    };

    let mut ends = Vec::new();
    let mut bars = Vec::new();
    for run in with_fate(Some(Fate::Ends)) {
        let [lower, upper] = enclosure(run);
        ends.push((
            run.value,
            run.blowup_time.estimate.unwrap_or(lower.midpoint(upper)).max(lower).min(upper),
        ));
        bars.extend([(run.value, lower), (run.value, upper), (run.value, f64::NAN)]);
    }
    let at_last_step = |fate| with_fate(fate).map(|run| (run.value, run.time)).collect::<Vec<_>>();
    let undecided = at_last_step(None);

    let across = if low > 0.0 && high > WIDE_RATIO * low {
        Axis::log(&result.field)
    } else {
        Axis::linear(&result.field)
    };
    let title = match super::words::bracket(result) {
        Some([low, high]) => format!("Critical value between {low} and {high}"),
        None => "Search for a critical value".to_owned(),
    };
    let event = if result.quenches.is_some() { "quenches" } else { "blows up" };
    let plot = Plot::new(&title, across.including(low).including(high), Axis::log("t"))
        .with(Series::marked_line(event, ends).colour(1))
        .with(Series::line("", bars).colour(1))
        .with(Series::markers("proved here to exist for ever", at_last_step(Some(Fate::Lasts))).colour(0));
    if undecided.is_empty() {
        plot
    } else {
        plot.with(Series::markers("undecided here", undecided).colour(2).dashed())
    }
}
