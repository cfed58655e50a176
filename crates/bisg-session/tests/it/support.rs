use std::path::{Path, PathBuf};

use bisg_core::run::Limits;
use bisg_session::file::Writer;
use bisg_session::race::{Options, Race, Update};
use bisg_session::{Experiment, Registry, SessionState, Shard};

pub fn experiment(methods: &[&str], steps: u64) -> Experiment {
    let base = Experiment::parse("data.synthetic = 'planted(rows=6, columns=12, nonzeros=3)'").unwrap();
    Experiment { methods: methods.iter().map(ToString::to_string).collect(), stop: Limits::iterations(steps), ..base }
}

pub fn options() -> Options {
    Options::new(Registry::standard())
}

/// Applies updates until `is_reached` holds or the race ends.
pub fn follow(race: &Race, state: &mut SessionState, is_reached: impl Fn(&SessionState) -> bool) {
    while !is_reached(state) {
        match race.updates.recv().unwrap() {
            Update::Record(record) => state.apply(record),
            Update::Refused(reason) => panic!("{reason}"),
            Update::Ended(outcome) => return outcome.unwrap(),
        }
    }
}

pub fn run(experiment: &Experiment, shard: Option<Shard>, path: &Path) -> SessionState {
    let race = Race::start(experiment, shard, Writer::new(path, false).unwrap(), options()).unwrap();
    let mut state = SessionState::default();
    follow(&race, &mut state, |_| false);
    state
}

pub fn resume(path: &Path, budget: Option<Limits>) -> SessionState {
    let (race, mut state) = Race::resume(path, budget, None, options()).unwrap();
    follow(&race, &mut state, |_| false);
    state
}

/// Each run's label, its last step and its point there.
pub fn points(state: &SessionState) -> Vec<(String, (u64, Vec<f64>))> {
    state.kept_runs().map(|run| (run.description.label.clone(), run.point.clone().unwrap())).collect()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}

/// A frame whose checksums are sound, whatever its length claims.
pub fn frame(length: u32, payload: &[u8]) -> Vec<u8> {
    let sums = [&length.to_le_bytes()[..], payload].map(|bytes| crc32fast::hash(bytes).to_le_bytes());
    [&[0xb1, 0x56][..], &length.to_le_bytes(), &sums.concat(), payload].concat()
}
