//! The saved sessions, each read once and in the background.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::SystemTime;

use bisg_report::internal::shelf::Listing;
use bisg_session::file::saved_sessions;
use bisg_session::internal::shelf::Condition;
use bisg_session::race::in_background;

/// When a file was last written, and its length.
type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub struct Shelf {
    pub folder: PathBuf,
    /// Newest first.
    pub paths: Vec<PathBuf>,
    known: HashMap<PathBuf, (Stamp, Listing)>,
    reading: Option<Receiver<(Stamp, Listing)>>,
    /// The newest session at the start.
    previous: Option<PathBuf>,
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Shelf {
    /// It reads only the newest session, to see whether that was interrupted.
    pub fn new(folder: PathBuf) -> Self {
        let previous = saved_sessions(&folder).into_iter().next();
        let mut shelf = Self { folder, previous: previous.clone(), ..Self::default() };
        shelf.read(Vec::from_iter(previous));
        shelf
    }

    /// `None` until it has been read.
    pub fn listing(&self, path: &Path) -> Option<&Listing> {
        self.known.get(path).map(|known| &known.1)
    }

    pub fn interrupted_before(&self) -> Option<&Listing> {
        self.listing(self.previous.as_ref()?).filter(|listing| listing.condition == Some(Condition::Interrupted))
    }

    /// For a session that is renamed, deleted or continued.
    pub fn forget(&mut self, path: &Path) {
        self.known.remove(path);
        self.previous.take_if(|previous| previous == path);
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_some()
    }

    /// Lists the folder again, and reads what has changed. Returns whether the list has.
    pub fn refresh(&mut self) -> bool {
        let before = std::mem::replace(&mut self.paths, saved_sessions(&self.folder));
        let is_current = |path: &&PathBuf| {
            let known = self.known.get(*path);
            // A writer can die without a last word.
            known.is_some_and(|known| known.0 == stamp(path) && known.1.condition != Some(Condition::Running))
        };
        self.read(self.paths.iter().filter(|path| !is_current(path)).cloned().collect());
        before != self.paths
    }

    fn read(&mut self, paths: Vec<PathBuf>) {
        if paths.is_empty() {
            return;
        }
        let (sender, reading) = mpsc::channel();
        self.reading = Some(reading);
        // The reading ends early once nobody listens.
        let send = move |path: &PathBuf| sender.send((stamp(path), Listing::of(path))).ok();
        in_background(move || _ = paths.iter().try_for_each(send));
    }

    /// Returns whether there is news.
    pub fn follow(&mut self) -> bool {
        let Some(reading) = &self.reading else { return false };
        loop {
            match reading.try_recv() {
                Ok(read) => drop(self.known.insert(read.1.path.clone(), read)),
                Err(TryRecvError::Empty) => return true,
                Err(TryRecvError::Disconnected) => break,
            }
        }
        self.reading = None;
        true
    }
}
