use bisg_report::internal::{Chart, Quantity, sweep};
use bisg_report::plot::{Axis, Curve, Entry, Gap, Plot, Stroke};
use bisg_session::SessionState;

#[test]
fn no_line_crosses_a_value_that_has_no_place_on_a_log_axis() {
    let points = (0..).map(f64::from).zip([1.0, 1e-3, 0.0, -1e-12, 10.0, f64::NAN, 100.0]).collect();
    let curve = Curve { label: String::new(), style: 0, stroke: Stroke::Line, points, band: Vec::new() };
    let plot = Plot { x: Axis::new("", false), y: Axis::new("", true), curves: Vec::new(), level: None, absence: None };
    assert_eq!(plot.stretches(&curve), [vec![(0.0, 0.0), (1.0, -3.0)], vec![(4.0, 1.0)], vec![(6.0, 2.0)]]);
    assert_eq!(plot.gaps(&curve), [Gap::NotPositive(2.0), Gap::NotPositive(3.0), Gap::NotFinite(5.0)]);
}

/// Two methods on three seeds. Each halves its gap in one step, which takes it the given time.
fn sweep_of(times: [[f64; 2]; 3]) -> SessionState {
    let example = SessionState::load(concat!(env!("CARGO_MANIFEST_DIR"), "/../../sessions/example-wine.bisg")).unwrap();
    let mut state = SessionState::default();
    for (seed, times) in times.into_iter().enumerate() {
        state.trials.entry(seed).or_insert(example.trials[&0].clone()).info.seed = seed as u64;
        for (method, time) in times.into_iter().enumerate() {
            let run = state.runs.entry(2 * seed + method).or_insert(example.runs[&method].clone());
            run.samples.truncate(2);
            (run.trial, run.samples[0].inner_gap, run.samples[1].inner_gap, run.samples[1].seconds) =
                (seed, Some(2.0), Some(1.0), time);
        }
    }
    state
}

#[test]
fn medians_bands_and_profiles_match_a_sweep_worked_by_hand() {
    let state = sweep_of([[1.0, 4.0], [6.0, 2.0], [3.0, 3.0]]);
    let entries = Entry::all(&state);
    let ratios: Vec<_> =
        sweep::ratios_to_best(&entries, &Quantity::InnerGap, 0.5).into_iter().map(|method| method.1).collect();
    assert_eq!(ratios, [[1.0, 1.0, 3.0], [1.0, 1.0, 4.0]]);
    assert_eq!(
        sweep::times_to_targets(&entries, &Quantity::InnerGap, &[0.5, 0.1]).rows[0][1..],
        ["3.00 s (3/3)", "never (0/3)"]
    );
    let curve = Chart::parse("seconds:iterations").of_methods(&entries).curves.remove(0);
    assert_eq!((curve.points[1], curve.band[1]), ((1.0, 3.0), (2.0, 4.5)));
}
