//! Runs an experiment in background tasks.
//!
//! One async task drives the coordinator. Runs take turns in short slices on tokio's blocking pool, no more at a
//! time than there are cores, so all curves grow together.

mod admission;
mod agenda;
mod coordinator;
mod driver;
mod keeper;
mod recorder;
mod references;
mod runner;
mod task;
mod trial;
mod watch;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use agenda::Agenda;
use bisg_core::reference::Cancel;
use bisg_core::run::Limits;
use bisg_data::Monitor;
use bisg_host::{Provider, Registry};
use bisg_linalg::PerProcess;
use coordinator::Coordinator;
use recorder::{Mailbox, Recorder, Saving};
use task::Context;
use tokio::runtime::Runtime;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::file::{Store, Writer, sessions_folder};
use crate::history::History;
use crate::import::Import;
use crate::{Action, Error, Experiment, Record, Result, SessionState, Shard, Study, Supplies};

/// How long quitting waits for the disk.
const LONGEST_SAVE: Duration = Duration::from_secs(60);

/// It is never shut down, since that would wait for a plugin that hangs.
pub(crate) fn runtime() -> &'static Runtime {
    static RUNTIME: PerProcess<Runtime> = PerProcess::new(|| {
        tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .expect("threads can be started")
    });
    RUNTIME.get()
}

/// Runs blocking work, such as loading data, in the background.
pub fn in_background(work: impl FnOnce() + Send + 'static) {
    runtime().spawn_blocking(work);
}

#[derive(Clone)]
pub struct Options {
    pub registry: Registry,
    /// How many runs step at once.
    pub jobs: usize,
    /// It waits for further actions once all runs have ended.
    pub stays_open: bool,
}

impl Options {
    pub fn new(registry: Registry) -> Self {
        Self { registry, jobs: bisg_linalg::team::all_cores(), stays_open: false }
    }
}

/// The successor of [`Options`], which is closed.
#[doc(hidden)]
#[non_exhaustive]
pub struct Setting {
    pub supplies: Supplies,
    pub jobs: usize,
    pub stays_open: bool,
    /// A folder through which the shards of a sweep share their references.
    pub references: Option<PathBuf>,
    /// A method that does not apply is left out, even if it was named, and even if none remains.
    pub is_lenient: bool,
    /// For a suite, which measures errors against the start.
    pub records_start: bool,
}

impl Setting {
    pub fn new(supplies: Supplies, jobs: usize) -> Self {
        Self { supplies, jobs, stays_open: false, references: None, is_lenient: false, records_start: false }
    }
}

impl From<Options> for Setting {
    fn from(options: Options) -> Self {
        Self { stays_open: options.stays_open, ..Self::new((&options.registry).into(), options.jobs) }
    }
}

/// What the handle asks of a race.
enum Wish {
    Act(Action),
    Import(Box<Import>),
    Provide(Arc<dyn Provider>),
}

#[derive(Debug)]
pub enum Update {
    Record(Record),
    /// An action could not be carried out, or a seed failed before any had worked. The race goes on.
    Refused(String),
    /// The last update. An error means that the race could not start, or could not go on.
    /// [`Race::confirm_saved`] tells whether the session is on the disk.
    Ended(Result<()>),
}

/// What [`Race::follow`] met besides records.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Tidings {
    pub has_changed: bool,
    pub refusals: Vec<String>,
    pub ending: Option<Result<()>>,
}

/// The handle on a race. Dropping it ends the race.
pub struct Race {
    /// [`Race::follow`] reads these, and also the kinds of record that are no [`Record`].
    pub updates: mpsc::Receiver<Update>,
    /// The progress of loading.
    pub monitor: Monitor,
    pub path: PathBuf,
    /// How many runs are to be made, if all their methods apply.
    pub planned_runs: usize,
    wishes: UnboundedSender<Wish>,
    mailbox: Mailbox,
}

impl Race {
    pub fn start(experiment: &Experiment, shard: Option<Shard>, writer: Writer, options: Options) -> Result<Self> {
        Ok(Self::start_in(&experiment.study(), shard, writer, options.into())?)
    }

    #[doc(hidden)]
    pub fn start_in(
        experiment: &Study,
        shard: Option<Shard>,
        writer: Writer,
        setting: Setting,
    ) -> std::result::Result<Self, Error> {
        let provider = &*setting.supplies.provider;
        experiment.check_problem(provider)?;
        Ok(Self::launch(Agenda::fresh(experiment, shard, provider)?, writer, 0.0, setting))
    }

    /// Continues a session, and also returns its state so far. `budget` replaces each run's totals, and `data` says
    /// where the data file is now.
    pub fn resume(
        path: &Path,
        budget: Option<Limits>,
        data: Option<&Path>,
        options: Options,
    ) -> Result<(Self, SessionState)> {
        Ok(Self::resume_in(&Store::File(path.to_owned()), budget, data, options.into())?)
    }

    #[doc(hidden)]
    pub fn resume_in(
        store: &Store,
        budget: Option<Limits>,
        data: Option<&Path>,
        setting: Setting,
    ) -> std::result::Result<(Self, SessionState), Error> {
        let (writer, history) = Writer::reopen_with(store, History::read).map_err(Error::Session)?;
        let (mut agenda, mut state) = Agenda::resumed(history, budget, data);
        for absence in agenda.put_off_absent_methods(&*setting.supplies.provider) {
            if !setting.stays_open {
                return Err(Error::Plugin(format!("the session cannot go on, since {absence}")));
            }
            state.warnings.push(format!("Some runs are left for a later resume, since {absence}."));
        }
        Ok((Self::launch(agenda, writer, state.at, setting), state))
    }

    fn launch(agenda: Agenda, writer: Writer, elapsed: f64, setting: Setting) -> Self {
        let (race, coordinator, wishes) = Self::assemble(agenda, writer, elapsed, setting);
        runtime().spawn(driver::drive(coordinator, wishes));
        race
    }

    fn assemble(
        agenda: Agenda,
        writer: Writer,
        elapsed: f64,
        setting: Setting,
    ) -> (Self, Coordinator, UnboundedReceiver<Wish>) {
        let (watcher, updates) = mpsc::channel();
        let (wishes, inbox) = unbounded_channel();
        let race = Self {
            updates,
            monitor: Monitor::default(),
            path: writer.path().to_owned(),
            planned_runs: agenda.due.len(),
            wishes,
            mailbox: Mailbox::default(),
        };
        let context = Context {
            experiment: agenda.experiment.clone(),
            maths: agenda.maths,
            session: writer.store(),
            references: setting.references.clone(),
            monitor: race.monitor.clone(),
            cancel: Cancel::default(),
        };
        let recorder = Recorder::new(writer, watcher, race.mailbox.clone(), elapsed);
        (race, Coordinator::new(agenda, context, recorder, setting), inbox)
    }

    pub fn act(&self, action: Action) {
        self.wish(Wish::Act(action));
    }

    #[doc(hidden)]
    pub fn import(&self, import: Import) {
        self.wish(Wish::Import(Box::new(import)));
    }

    /// Runs that are added from now on take their oracles and methods from this.
    #[doc(hidden)]
    pub fn provide(&self, provider: Arc<dyn Provider>) {
        self.wish(Wish::Provide(provider));
    }

    fn wish(&self, wish: Wish) {
        // After the end there is nothing left to act on.
        let _ = self.wishes.send(wish);
    }

    /// The error that it ended with, in its kind.
    #[doc(hidden)]
    pub fn failure(&self) -> Option<Error> {
        self.mailbox.open().failure.clone()
    }

    /// Waits up to `patience` for something to happen, and applies to `state` all that has. Call it until the ending.
    pub fn follow(&self, state: &mut SessionState, patience: Duration) -> Tidings {
        let mut tidings = Tidings::default();
        let mut first = match self.updates.recv_timeout(patience) {
            Ok(update) => Some(update),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) if self.is_saving() => Some(Update::Ended(Err(task::PANICKED.into()))),
            Err(RecvTimeoutError::Disconnected) => Some(Update::Ended(Ok(()))),
        };
        // Notes are taken before the updates and applied after them, so each finds the run that it is about. It ends
        // on a round with no update, so that the state never has an update without the notes that came before it.
        loop {
            let (notes, mut has_updates) = (std::mem::take(&mut self.mailbox.open().notes), false);
            for update in first.take().into_iter().chain(self.updates.try_iter()) {
                has_updates = true;
                match update {
                    Update::Record(record) => state.apply(record),
                    Update::Refused(reason) => tidings.refusals.push(reason),
                    Update::Ended(outcome) => tidings.ending = Some(outcome),
                }
            }
            tidings.has_changed |= has_updates || !notes.is_empty();
            notes.into_iter().for_each(|note| state.absorb(note));
            if !has_updates {
                return tidings;
            }
        }
    }

    fn is_saving(&self) -> bool {
        matches!(self.mailbox.open().saving, Saving::UnderWay)
    }

    /// Stops every run and waits until all is saved, which takes well under a second unless the disk is slow.
    pub fn quit(&self, state: &mut SessionState) {
        self.act(Action::Quit);
        let began = Instant::now();
        while self.follow(state, Duration::from_millis(100)).ending.is_none() && began.elapsed() < LONGEST_SAVE {}
    }

    /// After the end, fails unless the whole session is in its file. It then tries to save a copy in the folder of
    /// sessions or the temporary one, and the error says where.
    pub fn confirm_saved(&self) -> Result<()> {
        let path = self.path.display();
        match &mut self.mailbox.open().saving {
            Saving::Done => Ok(()),
            Saving::UnderWay => Err(format!("saving to {path} did not finish, so the session may lack its end")),
            Saving::Failed(writer, reason) => {
                let copy =
                    [sessions_folder(), std::env::temp_dir()].iter().find_map(|folder| writer.copy_into(folder).ok());
                let outcome = match copy {
                    Some(copy) => format!("the whole of it is in {} instead", copy.display()),
                    None => "no other folder took it either; free some room, or choose a place with --session".into(),
                };
                Err(format!("the session could not be saved to {path}: {reason}; {outcome}"))
            }
        }
    }
}
