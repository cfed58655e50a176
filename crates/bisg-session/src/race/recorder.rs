//! Sends each record both to the file and to whoever watches.

use std::collections::BTreeMap;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::Update;
use crate::file::Writer;
use crate::item::{Content, Item, Note};
use crate::{Error, Event, Record, RunId};

/// With this much waiting, a flush does not wait for its time.
const FLUSH_BYTES: usize = 4 << 20;
/// With this much refused by the disk, the runs must not add to it.
const MOST_UNSAVED_BYTES: usize = if cfg!(test) { 64 << 10 } else { 256 << 20 };

/// What the watcher learns besides the updates, whose type is closed.
#[derive(Clone, Default)]
pub(super) struct Mailbox(Arc<Mutex<Mail>>);

#[derive(Default)]
pub(super) struct Mail {
    pub notes: Vec<Item>,
    pub saving: Saving,
    pub failure: Option<Error>,
}

#[derive(Default)]
pub(super) enum Saving {
    #[default]
    UnderWay,
    Done,
    /// The writer still holds what the disk refused.
    Failed(Writer, String),
}

impl Mailbox {
    pub fn open(&self) -> MutexGuard<'_, Mail> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Disk {
    Untouched,
    Flushed,
    Behind,
    Failing,
}

pub(super) struct Recorder {
    writer: Writer,
    disk: Disk,
    watcher: Sender<Update>,
    mailbox: Mailbox,
    began: Instant,
    elapsed_before: f64,
    /// Where in the file each run's latest checkpoint is.
    pub checkpoints: BTreeMap<RunId, u64>,
}

impl Recorder {
    pub fn new(writer: Writer, watcher: Sender<Update>, mailbox: Mailbox, elapsed_before: f64) -> Self {
        let (began, checkpoints) = (Instant::now(), BTreeMap::new());
        Self { writer, disk: Disk::Untouched, watcher, mailbox, began, elapsed_before, checkpoints }
    }

    pub fn emit(&mut self, content: impl Into<Content>) {
        let item = Item { at: self.now(), content: content.into() };
        let offset = self.writer.push_item(&item);
        match item.content {
            Content::Event(Event::Checkpoint { run, .. }) => drop(self.checkpoints.insert(run, offset)),
            Content::Event(event) => self.tell(Update::Record(Record { at: item.at, event })),
            Content::Note(Note::Planned(_) | Note::Owed { .. }) | Content::Unknown(_) => {}
            Content::Note(_) => self.mailbox.open().notes.push(item),
        }
        if self.disk != Disk::Failing {
            self.disk = Disk::Behind;
            if self.writer.unsaved_bytes() >= FLUSH_BYTES {
                self.flush();
            }
        }
    }

    pub fn tell(&self, update: Update) {
        // A watcher that has gone also drops its end of the actions, which ends the race.
        let _ = self.watcher.send(update);
    }

    pub fn is_unflushed(&self) -> bool {
        matches!(self.disk, Disk::Behind | Disk::Failing)
    }

    /// Whether no more may wait in memory for the disk.
    pub fn is_full(&self) -> bool {
        self.disk == Disk::Failing && self.writer.unsaved_bytes() >= MOST_UNSAVED_BYTES
    }

    /// A failure is reported once, and the runs go on.
    pub fn flush(&mut self) {
        if !self.is_unflushed() {
            return;
        }
        let outcome = tokio::task::block_in_place(|| self.writer.flush());
        let path = self.writer.path().display();
        match (&outcome, self.disk) {
            (Ok(()), Disk::Failing) => self.warn(format!("The session is being saved to {path} again, and lacks nothing.")),
            (Err(error), Disk::Behind) => self.warn(format!(
                "The session cannot be saved to {path}: {error}. Saving is tried again, and the runs go on until 256 MiB \
                 wait for it; --session chooses another place."
            )),
            _ => {}
        }
        self.disk = if outcome.is_ok() { Disk::Flushed } else { Disk::Failing };
    }

    /// For the watcher alone.
    fn warn(&self, warning: String) {
        self.tell(Update::Record(Record { at: self.now(), event: Event::Warning(warning) }));
    }

    /// A saved file is closed, and its lock released, before the watcher hears of the end.
    pub fn close(mut self, outcome: Result<(), Error>) {
        self.flush();
        let saved = match self.disk {
            Disk::Untouched => Ok(()),
            _ => tokio::task::block_in_place(|| self.writer.finish()),
        };
        self.mailbox.open().saving = match saved {
            Ok(()) => {
                drop(self.writer);
                Saving::Done
            }
            Err(error) => Saving::Failed(self.writer, error.to_string()),
        };
        self.mailbox.open().failure = outcome.clone().err();
        let _ = self.watcher.send(Update::Ended(outcome.map_err(String::from)));
    }

    fn now(&self) -> f64 {
        self.elapsed_before + self.began.elapsed().as_secs_f64()
    }
}
