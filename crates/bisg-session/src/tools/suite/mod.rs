//! Several methods on several problems, in one folder. Each problem is an ordinary session with a run for each method
//! and seed, so the folder's sessions are all the state there is.

mod plan;
mod score;
mod tuning;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bisg_data::Monitor;
pub use plan::{Entrant, OwnMethod, Plan, PlannedProblem, Request};
pub use score::Judge;
pub use tuning::Tuning;

use crate::error::{Classify, Error, Result};
use crate::experiment::Experiment;
use crate::problem::{Instance, Resources};
use crate::racing::{Options, Race};
use crate::record::{EXTENSION, Shard, Writer, has_begun};
use crate::state::{History, SessionState};

pub const PLAN_FILE: &str = "suite.toml";

pub struct Suite {
    pub folder: PathBuf,
    pub plan: Plan,
}

/// What has been raced on one problem.
pub struct Raced {
    /// Its run of entrant e on the seed t has the id t × entrants + e.
    pub state: SessionState,
    pub tuning: Option<SessionState>,
    /// The formula that each entrant ran as.
    pub formulas: Vec<String>,
}

impl Suite {
    /// Begins a suite in a folder that holds nothing else, or takes up the same suite where it was left.
    pub fn create(folder: &Path, plan: Plan, resources: &Resources, monitor: &Monitor) -> Result<Self> {
        let (place, suite) = (folder.display(), Self { folder: folder.to_owned(), plan });
        // Shards that begin together see each other's temporary files, which are hidden.
        let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let has_files = entries.any(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
        if folder.join(PLAN_FILE).exists() {
            let earlier = Self::open(folder)?.plan;
            if let Some(difference) = earlier.difference(&suite.plan) {
                return Err(Error::Setting(format!(
                    "{place} holds a suite with {difference}; choose another folder, or ask for the same as before"
                )));
            } else if earlier == suite.plan {
                return Ok(suite);
            }
        } else if has_files || folder.is_file() {
            let fault = format!("{place} exists, and is no suite's folder; choose a new or an empty one");
            return Err(Error::Setting(fault));
        } else {
            for PlannedProblem { name, experiment, .. } in &suite.plan.problems {
                monitor.report(&format!("trying the data of {name}"), None)?;
                let advice = "\nA suite takes such settings from an experiment file.";
                let explain =
                    |reason: &str| format!("{name}: {reason}{}", if reason.contains("--") { advice } else { "" });
                Instance::of_first_sound_seed(experiment, resources, monitor)
                    .map_err(|error| error.reworded(explain))?;
            }
        }
        let text = toml::to_string(&suite.plan)
            .map_err(|error| Error::Setting(format!("the suite cannot be stored: {error}")))?;
        suite.write(PLAN_FILE, text.as_bytes())?;
        Ok(suite)
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(PLAN_FILE);
        let unreadable =
            |error| format!("{} is no suite's folder, since {PLAN_FILE} cannot be read: {error}", folder.display());
        let text = std::fs::read_to_string(&path).map_err(unreadable).map_err(Error::Setting)?;
        let damaged = |reason: &str| {
            Error::Setting(format!("{} is damaged ({reason}); restore it, or begin in another folder", path.display()))
        };
        let plan: Plan = toml::from_str(&text).map_err(|error| damaged(error.message()))?;
        let is_sound = |problem: &PlannedProblem| {
            problem.name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '-')
                && !problem.entrants.is_empty()
                && problem.entrants.iter().all(|entrant| !entrant.trials.is_empty())
        };
        if plan.targets.is_empty() || plan.problems.is_empty() || !plan.problems.iter().all(is_sound) {
            return Err(damaged("a list is empty, or a name is no file's"));
        }
        Ok(Self { folder: folder.to_owned(), plan })
    }

    /// Keeps the runs, and judges them by other targets.
    pub fn with_targets(self, targets: &[f64], resources: &Resources, monitor: &Monitor) -> Result<Self> {
        Self::create(&self.folder, Plan { targets: plan::ordered(targets)?, ..self.plan }, resources, monitor)
    }

    /// Writes a file of the folder, whole or not at all.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.folder.join(name);
        let parent = path.parent().unwrap_or(&self.folder);
        std::fs::create_dir_all(parent)
            .map_err(|error| Error::Setting(format!("cannot write in {}: {error}", parent.display())))?;
        bisg_data::write::atomically(&path, |out| Ok(out.write_all(bytes)?)).classify(Error::Output)
    }

    pub fn session_path(&self, problem: &PlannedProblem) -> PathBuf {
        self.folder.join("sessions").join(&problem.name).with_extension(EXTENSION)
    }

    fn tuning_path(&self, problem: &PlannedProblem) -> PathBuf {
        self.folder.join("tuning").join(&problem.name).with_extension(EXTENSION)
    }

    /// The names of the problems that still have runs to make.
    pub fn unfinished(&self) -> Vec<&str> {
        let is_finished =
            |problem| History::open(&self.session_path(problem)).is_ok_and(|history| history.is_finished());
        self.plan.problems.iter().filter(|problem| !is_finished(problem)).map(|problem| &*problem.name).collect()
    }

    /// Makes what is missing of every problem, or of a shard's share. One that fails does not hold up the others.
    pub fn race(&self, shard: Option<Shard>, resources: &Resources, monitor: &Monitor) -> Result<()> {
        let problems = self.plan.problems.iter().enumerate();
        let own = Vec::from_iter(problems.filter(|(place, _)| shard.is_none_or(|shard| shard.holds(*place))));
        let unfinished = self.unfinished();
        if own.iter().any(|(_, problem)| unfinished.contains(&&*problem.name)) {
            self.check_own_methods(resources)?;
        }
        let mut failures = Vec::new();
        for (done, (_, problem)) in own.iter().enumerate() {
            let caption = format!("{} ({} of {})", problem.name, done + 1, own.len());
            let stage = Stage { resources, monitor, caption: &caption, share: done as f64 / own.len() as f64 };
            monitor.report(&caption, Some(stage.share))?;
            if unfinished.contains(&&*problem.name)
                && let Err(reason) = self.race_on(problem, &stage)
            {
                failures.push(format!("{}: {reason}", problem.name));
            }
        }
        monitor.report("racing", Some(1.0))?;
        if failures.is_empty() { Ok(()) } else { Err(Error::Session(failures.join("\n"))) }
    }

    /// Results of two builds must not pass for those of one method.
    pub fn check_own_methods(&self, resources: &Resources) -> Result<()> {
        for (name, own) in &self.plan.own_methods {
            let fault = match resources.registry.plugin_of_method(name) {
                Some(now) if now.hash == own.plugin.hash => continue,
                Some(_) => {
                    format!("`{name}` has changed since the suite began; restore it, or begin in another folder")
                }
                None => format!("`{name}` is from the plugin {}; pass it with --plugin", own.plugin.name),
            };
            return Err(Error::Setting(fault));
        }
        Ok(())
    }

    fn race_on(&self, problem: &PlannedProblem, stage: &Stage) -> Result<()> {
        let path = self.session_path(problem);
        if has_begun(&path) {
            return stage.complete(&problem.experiment, &path, "racing");
        }
        let mut methods = Vec::from_iter(problem.entrants.iter().map(|entrant| entrant.name().to_owned()));
        if let (Some(tuning), Some(&target)) = (&self.plan.tuning, self.plan.targets.last()) {
            let trials = self.tuning_path(problem);
            stage.complete(&tuning.experiment(problem), &trials, "tuning")?;
            methods = tuning.choose(problem, &SessionState::load(&trials)?, target);
        }
        stage.complete(&Experiment { methods, ..problem.experiment.clone() }, &path, "racing")
    }

    pub fn read(&self, problem: &PlannedProblem) -> Result<Raced> {
        let path = self.session_path(problem);
        let state = SessionState::load(&path)?;
        let stored = Arc::unwrap_or_clone(state.experiment()?);
        let is_a_trial = |(formula, entrant): (&String, &Entrant)| entrant.trials.contains(formula);
        let planned = Experiment { methods: stored.methods.clone(), ..problem.experiment.clone() };
        if stored.methods.len() != problem.entrants.len()
            || !stored.methods.iter().zip(&problem.entrants).all(is_a_trial)
            || stored.clone().without_paths() != planned.without_paths()
        {
            let fault = format!("{} is not this suite's; delete it, and it is made again", path.display());
            return Err(Error::Setting(fault));
        }
        let tuning = self.plan.tuning.as_ref().map(|_| SessionState::load(&self.tuning_path(problem))).transpose();
        let advice = "a shard's folder tuning must be copied with its sessions";
        let tuning = tuning.map_err(|reason| Error::Setting(format!("{reason}; {advice}")))?;
        Ok(Raced { state, tuning, formulas: stored.methods })
    }
}

/// The means to race on one problem, and to say how far the suite has come.
struct Stage<'a> {
    resources: &'a Resources,
    monitor: &'a Monitor,
    caption: &'a str,
    share: f64,
}

impl Stage<'_> {
    /// Starts or resumes a session, and sees it to its end.
    fn complete(&self, experiment: &Experiment, path: &Path, activity: &str) -> Result<()> {
        let options = Options { is_in_suite: true, ..Options::new(self.resources.clone()) };
        let (mut race, mut state) = if has_begun(path) {
            Race::resume(path, None, options)?
        } else {
            (Race::start(experiment, None, Writer::new(path, true)?, options)?, SessionState::default())
        };
        let ending = loop {
            if let Some(ending) = race.follow(&mut state, Duration::from_millis(100)).ending {
                break ending;
            }
            if let Err(cancelled) = self.monitor.report(&format!("{activity} {}", self.caption), Some(self.share)) {
                race.quit(&mut state);
                break Err(cancelled.into());
            }
        };
        race.confirm_saved().and(ending)
    }
}
