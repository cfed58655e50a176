//! Submits a sweep to Slurm: a job array with one task for each shard, and a merge that waits for it.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Experiment, Result};

pub struct Submission<'a> {
    pub experiment: &'a Experiment,
    pub shards: usize,
    /// Where the merged session goes. The shards and the logs go in a folder beside it.
    pub session: &'a Path,
    pub plugins: &'a [PathBuf],
    pub sbatch_arguments: &'a [String],
}

pub struct Submitted {
    pub array_job: String,
    pub merge_job: String,
    pub folder: PathBuf,
}

impl Submission<'_> {
    /// Submitting the same sweep again resumes the shards that exist.
    pub fn submit(&self) -> Result<Submitted> {
        let session = std::path::absolute(self.session).map_err(|error| error.to_string())?;
        let folder = session.with_extension("shards");
        let (file, text) = (folder.join("experiment.toml"), self.experiment.to_toml()?);
        if session.exists() {
            return Err(format!("{} exists; choose another name with --session", session.display()));
        } else if std::fs::read_to_string(&file).is_ok_and(|earlier| earlier != text) {
            return Err(format!(
                "{} holds the shards of another experiment; choose another name with --session",
                folder.display()
            ));
        }
        let program =
            std::env::current_exe().map_err(|error| format!("cannot find this program's own path: {error}"))?;
        let [array, merge] = self.scripts(&program, &session)?;
        for (name, content) in [("experiment.toml", text), ("shard.sh", array), ("merge.sh", merge)] {
            let written = std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(folder.join(name), content));
            written.map_err(|error| format!("cannot write in {}: {error}", folder.display()))?;
        }
        let array_job =
            self.sbatch(&folder, &[format!("--array=1-{}", self.shards), "--output=shard-%a.log".into()], "shard.sh")?;
        // After any ending, so that the merge's log says which shards are missing.
        let merge_job = self.sbatch(
            &folder,
            &[format!("--dependency=afterany:{array_job}"), "--output=merge.log".into()],
            "merge.sh",
        )?;
        Ok(Submitted { array_job, merge_job, folder })
    }

    fn scripts(&self, program: &Path, session: &Path) -> Result<[String; 2]> {
        let (program, count) = (shell_word(program)?, self.shards);
        let plugins: Result<String> =
            self.plugins.iter().map(|plugin| Ok(format!(" --plugin {}", shell_word(plugin)?))).collect();
        let plugins = plugins?;
        let array = format!(
            "#!/bin/sh\nshard=\"$SLURM_ARRAY_TASK_ID-of-{count}.bisg\"\n\
             if [ -e \"$shard\" ]; then exec {program} resume \"$shard\"{plugins}; fi\n\
             exec {program} run experiment.toml --shard \"$SLURM_ARRAY_TASK_ID/{count}\" --session \"$shard\"{plugins}\n"
        );
        Ok([array, format!("#!/bin/sh\nexec {program} merge ./*-of-{count}.bisg --out {}\n", shell_word(session)?)])
    }

    fn sbatch(&self, folder: &Path, own: &[String], script: &str) -> Result<String> {
        let mut command = Command::new("sbatch");
        command
            .current_dir(folder)
            .args(["--parsable", "--job-name=bisg"])
            .args(self.sbatch_arguments)
            .args(own)
            .arg(script);
        let output = command
            .output()
            .map_err(|error| format!("cannot run sbatch ({error}); use a Slurm login node, or --shard i/n by hand"))?;
        let job = String::from_utf8_lossy(&output.stdout).trim().split(';').next().unwrap_or_default().to_owned();
        if !output.status.success() || job.parse::<u64>().is_err() {
            return Err(format!("sbatch refused {script}: {}", String::from_utf8_lossy(&output.stderr).trim()));
        }
        Ok(job)
    }
}

/// An absolute path as one word that the shell does not look into.
fn shell_word(path: &Path) -> Result<String> {
    let path = std::path::absolute(path).map_err(|error| error.to_string())?;
    let text = path.to_str().ok_or_else(|| format!("the path {} is not UTF-8; rename it", path.display()))?;
    Ok(format!("'{}'", text.replace('\'', r"'\''")))
}
