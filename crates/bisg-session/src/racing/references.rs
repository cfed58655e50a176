//! One reference for all the shards of a sweep, by way of a folder that they share.
//!
//! An estimate depends on how far it got in its time, so each shard would otherwise measure against its own. The
//! first to finish leaves its answer in the folder, and the others take that. None has to wait for another.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bisg_core::reference::{Answer, Reference};

use super::task::Context;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::problem::Instance;
use crate::record::{Event, Reader, Record, frame, preamble};

pub(super) struct SharedReference<'a> {
    folder: &'a Path,
    path: PathBuf,
    instance: &'a Instance,
    context: &'a Context,
}

impl<'a> SharedReference<'a> {
    pub fn new(folder: &'a Path, instance: &'a Instance, context: &'a Context) -> Self {
        let info = &instance.info;
        // The fingerprint stands for the data, and a resume may change the budget.
        let problem = Experiment {
            data: Default::default(),
            datasets: Default::default(),
            stop: Default::default(),
            ..context.experiment.clone()
        };
        let mut identity = problem.to_toml().unwrap_or_default();
        identity.extend(info.plugins.iter().filter_map(|plugin| plugin.hash.as_deref()));
        let name = format!("seed-{}-{:.16}-{:08x}", info.seed, info.fingerprint, crc32fast::hash(identity.as_bytes()));
        Self { folder, path: folder.join(name), instance, context }
    }

    pub fn get_or_find(&self, find: impl FnOnce() -> Result<Answer>) -> Result<Answer> {
        if let Some(shared) = self.read() {
            return Ok(shared);
        }
        let mut own = find()?;
        if self.context.cancel.is_cancelled() {
            return Ok(own);
        }
        let Err(error) = self.publish(&own.reference) else { return Ok(own) };
        if let Some(shared) = self.read() {
            return Ok(shared);
        }
        own.reference.warnings.push(format!(
            "The reference could not be shared as {} ({error}), so other shards may have another.",
            self.path.display()
        ));
        Ok(own)
    }

    fn read(&self) -> Option<Answer> {
        let Event::Reference { reference, .. } = Reader::open(&self.path).ok()?.next()?.event else { return None };
        let problem = &self.instance.problem;
        let fits = reference.x.as_ref().is_none_or(|x| x.len() == problem.columns());
        fits.then(|| bisg_core::internal::restore_answer(problem, *reference))
    }

    /// The file appears whole, and only if no other shard was sooner.
    fn publish(&self, reference: &Reference) -> io::Result<()> {
        let event = Event::Reference { trial: 0, reference: Box::new(reference.clone()), is_final: true };
        let mut bytes = preamble();
        frame::encode(&Record { at: 0.0, event }, &mut bytes)?;
        std::fs::create_dir_all(self.folder)?;
        let mut file = tempfile::Builder::new().make_in(self.folder, |path| std::fs::File::create_new(path))?;
        file.write_all(&bytes)?;
        bisg_data::internal::sync(file.as_file())?;
        file.persist_noclobber(&self.path).map(drop).map_err(|failure| failure.error)
    }
}
