//! Whoever follows a race knows as much of it as whoever reads its session afterwards.

use std::time::Duration;

use bisg_session::SessionState;
use bisg_session::internal::{Experiment, Options, Race, Resources, Writer};

use crate::support::{Folder, experiment, options};

fn follow(mut race: Race) -> SessionState {
    let mut state = SessionState::default();
    while race.follow(&mut state, Duration::from_secs(1)).ending.is_none() {}
    race.confirm_saved().unwrap();
    state
}

/// The state must hold the kinds of record that came after release 1, and must equal the saved one in every field.
fn assert_whole(followed: &SessionState, saved: &SessionState) {
    let trial = followed.first_trial().unwrap();
    assert!(trial.details.model.is_some() && trial.timing(0).is_some());
    assert!(trial.details.run(0).number("residual", 3).is_some());
    assert_eq!(format!("{followed:?}"), format!("{saved:?}"));
}

#[test]
fn a_race_in_memory_needs_no_file() {
    let mut bowl = Experiment::from(experiment(&["proximal_gradient"], 3));
    bowl = bowl.changed("inner = 'squared_l2'\nstart = 8\nlipschitz = 4".parse().unwrap()).unwrap();
    let writer = Writer::in_memory();
    let store = writer.store();
    let state = follow(Race::start(&bowl, None, writer, Options::new(Resources::default())).unwrap());
    // The gradient of ‖x‖² is 2x, so each step of 1/4 halves x.
    assert_eq!(state.runs[&0].point, Some((3, vec![1.0; 12])));
    assert_whole(&state, &SessionState::load(store).unwrap());
}

#[test]
fn the_released_race_loses_no_record_whether_it_is_followed_or_handed_to_the_interface() {
    let folder = Folder::new();
    let start = |name: &str| {
        let writer = bisg_session::file::Writer::new(&folder.file(name), false).unwrap();
        bisg_session::race::Race::start(&experiment(&["bi_sg", "fbi_pg"], 30), None, writer, options()).unwrap()
    };
    let (race, mut state) = (start("followed.bisg"), SessionState::default());
    while race.follow(&mut state, Duration::from_secs(1)).ending.is_none() {}
    race.confirm_saved().unwrap();
    assert_whole(&state, &SessionState::read(&race.path).unwrap());

    let state = follow(start("handed.bisg").into());
    assert_whole(&state, &SessionState::read(&folder.file("handed.bisg")).unwrap());
}
