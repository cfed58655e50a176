use std::fs;

use bisg_core::methods::SPECS;
use bisg_core::run::{Limits, Sample, StopReason};
use bisg_data::Monitor;
use bisg_session::file::Writer;
use bisg_session::race::{Options, Race};
use bisg_session::{Action, Event, Experiment, Record, Registry, SessionState, presets, verify};

use crate::support::{Folder, experiment, follow, options, points, resume, run};

#[test]
fn resuming_every_method_equals_running_straight() {
    let (folder, mut seen) = (Folder::new(), std::collections::BTreeSet::new());
    for (name, inner) in [("free", "least_squares"), ("bounded", "least_squares + box(-9, 9)")] {
        let with = |steps| Experiment {
            inner: inner.into(),
            outer: "squared_l2".into(),
            ..experiment(&["all", "arb_irg(blocks=4)"], steps)
        };
        let straight = run(&with(5000), None, &folder.file(&format!("{name}-straight")));
        run(&with(1234), None, &folder.file(name));
        assert_eq!(points(&resume(&folder.file(name), Some(Limits::iterations(5000)))), points(&straight));
        seen.extend(straight.runs.values().map(|run| run.description.method.clone()));
    }
    assert_eq!(seen.len(), SPECS.len());
}

#[test]
fn the_file_replays_to_the_live_state_however_many_cores_ran_it() {
    let (folder, experiment) = (Folder::new(), experiment(&[], 700));
    let (live, replayed) = (run(&experiment, None, &folder.file("a")), SessionState::read(&folder.file("a")).unwrap());
    assert!(
        live.runs.len() == 7 && live.runs.values().zip(replayed.runs.values()).all(|(a, b)| a.samples == b.samples)
    );
    let race = Race::start(
        &experiment,
        None,
        Writer::new(&folder.file("b"), false).unwrap(),
        Options { jobs: 1, ..options() },
    )
    .unwrap();
    let mut alone = SessionState::default();
    follow(&race, &mut alone, |_| false);
    assert_eq!(points(&alone), points(&live));
}

#[test]
fn only_a_run_with_no_rival_takes_the_idle_cores() {
    let folder = Folder::new();
    let race = |name: &str, methods: &[&str]| {
        let mut large = experiment(methods, 30);
        large.data.synthetic = Some("planted(rows=128, columns=4500, nonzeros=3)".into());
        (large.reference.phi, large.stop.inner_gap) = (Some(0.0), Some(0.0));
        let writer = Writer::new(&folder.file(name), false).unwrap();
        let mut state = SessionState::default();
        follow(&Race::start(&large, None, writer, Options { jobs: 2, ..options() }).unwrap(), &mut state, |_| false);
        (state.runs[&0].cores, points(&state).remove(0))
    };
    let (alone, rivalled) = (race("a", &["bi_sg"]), race("b", &["bi_sg", "fbi_pg"]));
    assert!((alone.0, rivalled.0) == (2, 1) && alone.1 == rivalled.1);
}

#[test]
fn verifying_names_the_first_difference_and_blames_the_data() {
    let folder = Folder::new();
    fs::write(folder.file("d.csv"), "y,a,b,c\n1,2,3,4\n5,1,0,2\n").unwrap();
    let mut on_file = experiment(&["bi_sg", "arb_irg(blocks=2)"], 200);
    on_file.use_data(&folder.file("d.csv"));
    on_file.set_data_setting("target", "y").unwrap();
    let state = run(&on_file, None, &folder.file("a"));
    let check = || verify(&state, None, &Registry::standard(), &Monitor::default()).unwrap();
    assert_eq!(check(), None);
    fs::write(folder.file("d.csv"), "y,a,b,c\n1,2,3,4\n5,1,0,2.5\n").unwrap();
    let difference = check().unwrap();
    assert!(difference.iteration == 1 && difference.likely_cause.contains("the data has changed"), "{difference:?}");
}

#[test]
fn runs_are_added_stopped_extended_and_removed_as_they_go() {
    let folder = Folder::new();
    let writer = Writer::new(&folder.file("a"), false).unwrap();
    let race =
        Race::start(&experiment(&["bi_sg"], u64::MAX >> 1), None, writer, Options { stays_open: true, ..options() })
            .unwrap();
    let mut state = SessionState::default();
    let stop = |state: &SessionState| state.runs[&0].stop.as_ref().map(|stop| stop.reason);
    follow(&race, &mut state, |state| !state.runs.is_empty());
    race.act(Action::Add { formula: "fbi_pg".into() });
    race.act(Action::Stop { run: 0 });
    follow(&race, &mut state, |state| state.runs.len() == 2 && stop(state) == Some(StopReason::Cancelled));
    let further = state.runs[&0].last().unwrap().iteration + 50;
    race.act(Action::Remove { run: 1 });
    race.act(Action::Extend { run: 0, limits: Limits::iterations(further) });
    follow(&race, &mut state, |state| stop(state) == Some(StopReason::Iterations));
    race.act(Action::Quit);
    follow(&race, &mut state, |_| false);
    let saved = SessionState::read(&folder.file("a")).unwrap();
    assert_eq!((saved.actions.len(), points(&saved).len(), points(&saved)[0].1.0), (5, 1, further));
}

#[test]
fn a_run_stops_on_its_target() {
    let (folder, mut aimed) = (Folder::new(), experiment(&["auto"], 1_000_000));
    aimed.stop.distance = Some(1e-3);
    let run = run(&aimed, None, &folder.file("a")).runs.remove(&0).unwrap();
    assert!(run.stop.as_ref().unwrap().reason == StopReason::Target && run.last().unwrap().distance.unwrap() <= 1e-3);
}

#[test]
fn one_spike_in_a_hundred_thousand_samples_survives_thinning() {
    let folder = Folder::new();
    let mut state = run(&experiment(&["bi_sg"], 1), None, &folder.file("a"));
    let usual = *state.runs[&0].last().unwrap();
    for iteration in 2..100_000 {
        let sample = Sample { iteration, phi: if iteration == 54_321 { 1e9 } else { 1.0 }, ..usual };
        state.apply(Record { at: 0.0, event: Event::Sample(0, sample) });
    }
    let samples = &state.runs[&0].samples;
    assert!(samples.len() <= 4000 && samples.iter().any(|sample| sample.phi == 1e9));
}

#[test]
fn every_preset_is_sound_and_survives_saving() {
    for preset in presets::PRESETS {
        let experiment = Experiment::parse(preset.text).unwrap();
        assert_eq!(experiment.check(&Registry::standard()), Ok(()), "{}", preset.name);
        assert_eq!(Experiment::parse(&experiment.to_toml().unwrap()), Ok(experiment));
    }
    for preset in bisg_session::internal::all_presets() {
        let experiment = bisg_session::internal::Experiment::parse(preset.text).unwrap();
        assert_eq!(bisg_session::internal::Experiment::parse(&experiment.to_toml().unwrap()), Ok(experiment));
    }
    assert!(Experiment::parse("iner = 'l1'").unwrap_err().contains("did you mean `inner`"));
}
