use std::path::PathBuf;

use bisg_core::run::Limits;
use bisg_session::file::{Store, Writer};
use bisg_session::race::Setting;
use bisg_session::{SessionState, Shard, Study};

use super::session::Context;
use crate::{Catalog, Error, Problem, Result, Running, Session};

/// A race that is being set up. With no budget, each run gets ten seconds.
#[must_use = "a race does nothing until `run` or `start`"]
pub struct Race {
    origin: Origin,
    context: Context,
    cores: usize,
    limits: Limits,
    repeats: Option<usize>,
    destination: Option<PathBuf>,
    overwrites: bool,
    shard: Option<Shard>,
    references: Option<PathBuf>,
}

enum Origin {
    Fresh(Box<Study>),
    Saved(Store),
}

impl Race {
    pub(crate) fn of(problem: Problem) -> Self {
        let context = Context { catalog: problem.catalog, data: problem.data, ..Context::default() };
        let (limits, cores) = (problem.experiment.stop, problem.cores);
        Self { limits, cores, ..Self::new(Origin::Fresh(Box::new(problem.experiment)), context) }
    }

    pub(crate) fn continuing(store: Store, context: Context) -> Self {
        Self::new(Origin::Saved(store), context)
    }

    /// Continues a saved session in its file, bit for bit. A budget that is set replaces all its old limits.
    pub fn resume(path: impl Into<PathBuf>) -> Self {
        Self::resume_in(Store::File(path.into()))
    }

    #[doc(hidden)]
    pub fn resume_in(store: Store) -> Self {
        Self::continuing(store, Context::default())
    }

    fn new(origin: Origin, context: Context) -> Self {
        Self {
            origin,
            context,
            cores: super::all_cores(),
            limits: Limits::default(),
            repeats: None,
            destination: None,
            overwrites: false,
            shard: None,
            references: None,
        }
    }

    /// Stops each run after this many steps in all.
    pub fn iterations(mut self, iterations: u64) -> Self {
        self.limits.iterations = Some(iterations);
        self
    }

    /// Stops each run after this time on its own clock.
    pub fn seconds(mut self, seconds: f64) -> Self {
        self.limits.seconds = Some(seconds);
        self
    }

    /// A target for φ − φ*. A run also stops once it meets every target that is set.
    pub fn inner_gap(mut self, gap: f64) -> Self {
        self.limits.inner_gap = Some(gap);
        self
    }

    /// A target for |ω − ω*|.
    pub fn outer_gap(mut self, gap: f64) -> Self {
        self.limits.outer_gap = Some(gap);
        self
    }

    /// A target for the relative distance to x′.
    pub fn distance(mut self, distance: f64) -> Self {
        self.limits.distance = Some(distance);
        self
    }

    /// Repeats everything for this many seeds.
    pub fn repeats(self, repeats: usize) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    /// Writes the session to a new file as the race goes. Otherwise it is kept in memory.
    pub fn save_to(self, path: impl Into<PathBuf>) -> Self {
        Self { destination: Some(path.into()), ..self }
    }

    /// Whether [`Race::save_to`] may replace a file.
    pub fn overwrite(self, overwrites: bool) -> Self {
        Self { overwrites, ..self }
    }

    /// What its formulas can name.
    pub fn catalog(mut self, catalog: Catalog) -> Self {
        self.context.catalog = catalog;
        self
    }

    /// Where the data file is now.
    pub fn data_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.context.data_file = Some(path.into());
        self
    }

    /// How many runs step at once, in place of one for each core.
    pub fn cores(self, cores: usize) -> Self {
        Self { cores: cores.clamp(1, super::all_cores()), ..self }
    }

    #[doc(hidden)]
    pub fn sharing(self, shard: Option<Shard>, references: Option<PathBuf>) -> Self {
        Self { shard, references, ..self }
    }

    /// Races to the end. A run that fails ends alone, and says why in the session.
    pub fn run(self) -> Result<Session> {
        self.start()?.finish()
    }

    /// Begins the race on other threads.
    pub fn start(self) -> Result<Running> {
        let mut setting = Setting::new(self.context.supplies(), self.cores);
        setting.references = self.references;
        let data_file = self.context.data_file.as_deref();
        let (race, state, store) = match self.origin {
            Origin::Fresh(mut experiment) => {
                experiment.stop = self.limits;
                experiment.repeats = self.repeats.or(experiment.repeats);
                data_file.into_iter().for_each(|path| experiment.use_data(path));
                let writer = match &self.destination {
                    Some(path) => experiment.check_output(path).and_then(|()| Writer::new(path, self.overwrites)),
                    None => Ok(Writer::in_memory()),
                };
                let writer = writer.map_err(Error::Output)?;
                let store = writer.store();
                let race = bisg_session::race::Race::start_in(&experiment, self.shard, writer, setting)?;
                (race, SessionState::default(), store)
            }
            Origin::Saved(_) if self.repeats.is_some() || self.destination.is_some() => {
                return Err(Error::Setting(
                    "a resumed session keeps its seeds and its place; save it afterwards".into(),
                ));
            }
            Origin::Saved(store) => {
                Study { stop: self.limits, ..Study::default() }.check_numbers().map_err(Error::Setting)?;
                let budget = Some(self.limits).filter(|limits| *limits != Limits::default());
                let (race, state) = bisg_session::race::Race::resume_in(&store, budget, data_file, setting)?;
                (race, state, store)
            }
        };
        Ok(Running::new(race, Session::new(state, store, self.context)))
    }
}
