//! Starting and ending races, and what is done to saved sessions.

use std::path::{Path, PathBuf};

use bisg_session::SessionState;
use bisg_session::file::is_same_file;
use bisg_session::internal::{Options, Race, Writer, fresh_path, shelf};

use super::App;
use crate::Result;
use crate::filter::Filter;
use crate::keys::Tab;
use crate::model::{Live, Replay, Shown};

impl App {
    /// Races the set-up. Any race under way is stopped, and stays among the sessions.
    pub(super) fn start_race(&mut self, writer: Option<Writer>) -> Result<()> {
        if self.model.resources.registry.is_stale() {
            self.reload_plugins();
        }
        let experiment = self.model.draft.experiment().clone();
        if let Some(fault) = self.model.preparation.fault(&experiment).filter(|_| self.tab.edits_set_up()).cloned() {
            // The file may have been mended since it was read.
            self.model.preparation.forget();
            return Err(format!("It cannot race yet: {fault}").into());
        }
        let writer = match writer {
            Some(writer) => writer,
            None => Writer::new(&fresh_path(&self.model.shelf.folder, &experiment), false)?,
        };
        experiment.check(&self.model.resources.registry)?;
        self.end_live();
        let race = Race::start(&experiment, None, writer, self.race_options())?;
        self.show(Shown::new(Some(Live::new(race, SessionState::default()))));
        self.screens.look.reset(&experiment);
        self.raced = Some(experiment);
        Ok(())
    }

    pub(super) fn fork_race(&mut self) -> Result<()> {
        self.model.draft.experiment().check(&self.model.resources.registry)?;
        // The race that ends here may be among those on show, and may get another name.
        self.end_live();
        let replays = std::mem::take(&mut self.model.shown.replays);
        let outcome = self.start_race(None);
        let shown = &mut self.model.shown;
        shown.replays = replays;
        shown.is_live_last = true;
        shown.seek(f64::MAX);
        self.screens.look.select(shown.next_live_style());
        outcome
    }

    pub(super) fn resume(&mut self, mut path: PathBuf) -> Result<()> {
        if self.model.shown.live_at(&path).is_some() {
            self.keep_race();
            path = self.end_live().unwrap_or(path);
        }
        let (race, state) = Race::resume(&path, None, self.race_options())?;
        self.end_live();
        self.raced = None;
        self.model.shelf.forget(&path);
        self.show(Shown::new(Some(Live::new(race, state))));
        self.screens.look.reset(&self.model.shown.first_experiment());
        Ok(())
    }

    fn race_options(&self) -> Options {
        Options { stays_open: true, ..Options::new(self.model.resources.clone()) }
    }

    fn show(&mut self, shown: Shown) {
        self.model.shown = shown;
        self.model.filters[Tab::Look as usize] = Filter::default();
        self.makes_offer = false;
        self.go(Tab::Look);
    }

    pub(super) fn keep_race(&mut self) {
        if let Some(live) = &mut self.model.shown.live {
            live.is_disposable = false;
        }
    }

    /// Returns where its session is, if it leaves one.
    pub(super) fn end_live(&mut self) -> Option<PathBuf> {
        let live = self.model.shown.live.take()?;
        let new_name = live.new_name.clone();
        let path = match live.end() {
            Ok(path) => path?,
            Err(failure) => {
                self.complain(&failure.to_string());
                self.failures.push(failure.to_string());
                return None;
            }
        };
        self.written.retain(|written| *written != path);
        self.written.push(path.clone());
        let Some(name) = new_name else { return Some(path) };
        // Another process may have taken the name meanwhile, and then the next free one is as good.
        let mut names = [name.clone()].into_iter().chain((2..100).map(|number| format!("{name} {number}")));
        let Some(renamed) = names.find_map(|name| shelf::rename(&path, &name).ok()) else {
            self.complain(&format!("The session could not be named {name}, and is {}", path.display()));
            return Some(path);
        };
        self.follow_renaming(&path, &renamed);
        Some(renamed)
    }

    fn open_replay(&mut self, path: &Path) -> Result<Replay> {
        if self.model.shown.live_at(path).is_some() {
            self.keep_race();
        }
        Replay::open(path)
    }

    pub(super) fn replay(&mut self, path: &Path) -> Result<()> {
        let replay = self.open_replay(path)?;
        let mut shown = Shown::new(self.model.shown.live.take());
        shown.shows_live = false;
        shown.replays.push(replay);
        shown.play();
        self.show(shown);
        self.screens.look.reset(&self.model.shown.first_experiment());
        Ok(())
    }

    pub(super) fn overlay(&mut self, path: &Path) -> Result<()> {
        if self.model.shown.sessions().iter().any(|session| is_same_file(session.path, path)) {
            return Err("That session is on show already; choose another to lay over it.".into());
        }
        let replay = self.open_replay(path)?;
        self.model.shown.replays.push(replay);
        self.model.shown.seek(f64::MAX);
        self.go(Tab::Look);
        Ok(())
    }

    pub(super) fn leave_replay(&mut self) {
        self.model.shown.leave_replay();
        self.screens.look.reset(&self.model.shown.first_experiment());
    }

    pub(super) fn rename(&mut self, path: &Path, name: &str) -> Result<()> {
        if let Some(live) = self.model.shown.live.as_mut().filter(|live| live.writes(path)) {
            let renamed = shelf::path_for_name(path, name)?;
            live.new_name = renamed.file_stem().map(|stem| stem.to_string_lossy().into_owned());
            live.is_disposable = false;
            self.message = Some("Its file gets that name when you quit or start another race.".into());
            return Ok(());
        }
        let promised = self.model.shown.live.as_ref().and_then(|live| live.new_name.as_deref());
        if promised == Some(name.trim_end_matches(".bisg")) {
            return Err(format!("the present race is called {name} already; choose another name").into());
        }
        let renamed = shelf::rename(path, name)?;
        self.follow_renaming(path, &renamed);
        self.model.shelf.refresh();
        Ok(())
    }

    fn follow_renaming(&mut self, old: &Path, new: &Path) {
        let replayed = self.model.shown.replays.iter_mut().map(|replay| &mut replay.path);
        for path in replayed.chain(&mut self.written).filter(|path| *path == old) {
            *path = new.to_owned();
        }
        self.model.shelf.forget(old);
        self.screens.sessions.follow_renaming(old, new);
    }

    pub(super) fn delete(&mut self, path: PathBuf) -> Result<()> {
        let name = self.model.shown.name_of(&path);
        match self.model.shown.live.as_mut().filter(|live| live.writes(&path)) {
            Some(live) => {
                live.is_disposable = true;
                self.end_live();
            }
            None => shelf::delete(&path)?,
        }
        let shown = &mut self.model.shown;
        shown.replays.retain(|replay| replay.path != path);
        shown.shows_live |= shown.replays.is_empty();
        self.written.retain(|written| *written != path);
        self.model.shelf.forget(&path);
        self.model.shelf.refresh();
        self.message = Some(format!("Deleted {name}."));
        Ok(())
    }
}
