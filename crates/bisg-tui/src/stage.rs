//! What the charts show: a live race, saved sessions being replayed, or both.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bisg_report::plot::Entry;
use bisg_session::file::Reader;
use bisg_session::race::Race;
use bisg_session::{Event, Item, Result, SessionState};

pub struct Live {
    pub race: Race,
    pub state: SessionState,
    pub has_ended: bool,
}

pub struct Replay {
    pub path: PathBuf,
    pub state: SessionState,
    records: Vec<Item>,
    applied: usize,
    /// What is wrong with the file.
    faults: Vec<String>,
}

pub struct Stage {
    pub live: Option<Live>,
    /// Whether the live race is shown. It goes on behind a replay too.
    pub shows_live: bool,
    pub replays: Vec<Replay>,
    pub time: f64,
    pub speed: f64,
    /// When the replay's clock was last advanced, while it plays.
    pub playing_since: Option<Instant>,
}

fn is_sample(record: &Item) -> bool {
    matches!(record.event(), Some(Event::Sample(..)))
}

impl Replay {
    pub fn open(path: &Path) -> Result<Self> {
        let mut reader = Reader::open(path)?;
        let is_shown = |record: &Item| !matches!(record.event(), Some(Event::Checkpoint { .. }));
        let mut records: Vec<Item> = std::iter::from_fn(|| reader.next_item()).filter(is_shown).collect();
        // The clock starts with the first sample, so that a replay never opens on the wait for loading.
        let start = records.iter().find(|record| is_sample(record)).map_or(0.0, |record| record.at);
        let mut latest = 0.0;
        for record in &mut records {
            latest = (record.at - start).max(latest);
            record.at = latest;
        }
        Ok(Self {
            path: path.to_owned(),
            state: SessionState::default(),
            records,
            applied: 0,
            faults: reader.warnings(),
        })
    }

    fn seek(&mut self, time: f64) {
        let wanted = self.records.partition_point(|record| record.at <= time);
        if wanted < self.applied || self.applied == 0 {
            (self.state, self.applied) = (SessionState { warnings: self.faults.clone(), ..SessionState::default() }, 0);
        }
        self.records[self.applied..wanted].iter().for_each(|record| self.state.absorb(record.clone()));
        self.applied = wanted;
    }
}

impl Stage {
    pub fn new() -> Self {
        Self { live: None, shows_live: false, replays: Vec::new(), time: 0.0, speed: 1.0, playing_since: None }
    }

    /// The live race, if it is on show.
    pub fn shown_live(&self) -> Option<&Live> {
        self.live.as_ref().filter(|_| self.shows_live)
    }

    /// Each session on show with its file. A live one comes first.
    pub fn sessions(&self) -> Vec<(&SessionState, &Path)> {
        let live = self.shown_live().map(|live| (&live.state, live.race.path.as_path()));
        live.into_iter().chain(self.replays.iter().map(|replay| (&replay.state, replay.path.as_path()))).collect()
    }

    pub fn entries(&self) -> Vec<Entry<'_>> {
        Entry::overlaid(self.sessions().into_iter().map(|session| session.0))
    }

    /// The session that an entry is from, and whether it is the live one.
    pub fn session_of(&self, entry: &Entry) -> Option<(&SessionState, bool)> {
        let holds =
            |state: &SessionState| state.runs.get(&entry.run.id).is_some_and(|run| std::ptr::eq(run, entry.run));
        self.sessions()
            .into_iter()
            .enumerate()
            .find(|(_, session)| holds(session.0))
            .map(|(place, session)| (session.0, place == 0 && self.shown_live().is_some()))
    }

    pub fn duration(&self) -> f64 {
        self.replays
            .iter()
            .filter_map(|replay| replay.records.last())
            .fold(0.0, |longest, record| record.at.max(longest))
    }

    pub fn seek(&mut self, time: f64) {
        self.time = time.clamp(0.0, self.duration());
        self.replays.iter_mut().for_each(|replay| replay.seek(self.time));
    }

    pub fn play(&mut self) {
        self.seek(if self.time >= self.duration() { 0.0 } else { self.time });
        self.playing_since = Some(Instant::now());
    }

    /// Pauses on the next or the previous sample.
    pub fn step(&mut self, forward: bool) {
        let samples = self.replays.iter().flat_map(|replay| &replay.records).filter(|record| is_sample(record));
        let times = samples.map(|record| record.at);
        let time = if forward {
            times.filter(|&at| at > self.time).fold(f64::MAX, f64::min)
        } else {
            times.filter(|&at| at < self.time).fold(0.0, f64::max)
        };
        self.playing_since = None;
        self.seek(time);
    }

    /// Takes in what has happened. Returns whether anything did, and passes on what went wrong.
    pub fn advance(&mut self, mut complain: impl FnMut(String)) -> bool {
        let has_changed = self.playing_since.is_some();
        if let Some(since) = self.playing_since {
            self.seek(self.time + self.speed * since.elapsed().as_secs_f64());
            self.playing_since = (self.time < self.duration()).then(Instant::now);
        }
        let Some(live) = self.live.as_mut().filter(|live| !live.has_ended) else { return has_changed };
        let tidings = live.race.follow(&mut live.state, Duration::ZERO);
        tidings.refusals.into_iter().for_each(&mut complain);
        if let Some(outcome) = tidings.ending {
            live.has_ended = true;
            outcome.unwrap_or_else(complain);
        }
        has_changed || tidings.has_changed
    }

    pub fn is_loading(&self) -> bool {
        self.live.as_ref().is_some_and(|live| !live.has_ended && live.state.trials.is_empty())
    }

    pub fn is_busy(&self) -> bool {
        let is_racing = |live: &Live| {
            !live.has_ended
                && !live.state.is_paused
                && live.state.runs.values().any(|run| run.stop.is_none() && !run.is_paused)
        };
        self.playing_since.is_some() || self.is_loading() || self.live.as_ref().is_some_and(is_racing)
    }

    /// Stops the live race, and returns its file if it wrote one. It fails if the session could not be saved.
    pub fn end_live(&mut self) -> Result<Option<PathBuf>> {
        let Some(Live { race, mut state, has_ended }) = self.live.take() else { return Ok(None) };
        if !has_ended {
            race.quit(&mut state);
        }
        race.confirm_saved()?;
        Ok(Some(race.path).filter(|path| path.is_file() && state.header.is_some()))
    }
}
