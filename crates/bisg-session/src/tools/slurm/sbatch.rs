//! One call of `sbatch`.

use std::path::Path;
use std::process::Command;

use crate::error::{Error, Result};

/// Queues a script of `folder`, and returns the id of its job.
pub(super) fn submit(folder: &Path, arguments: &[String], script: &str) -> Result<String> {
    let mut command = Command::new("sbatch");
    command.current_dir(folder).args(["--parsable", "--job-name=bisg"]).args(arguments).arg(script);
    let output = command.output().map_err(|error| {
        Error::Setting(format!("cannot run sbatch ({error}); use a Slurm login node, or --shard i/n by hand"))
    })?;
    let (answer, complaint) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let all_it_said = format!("{answer}{complaint}").trim().to_owned();
    if !output.status.success() {
        return Err(Error::Setting(format!("sbatch refused {script}: {all_it_said}")));
    }
    let doubt = format!("sbatch named no job for {script}, so see in `squeue` whether it is queued");
    job_id(&answer).map(String::from).ok_or_else(|| Error::Setting(format!("{doubt}; it said: {all_it_said}")))
}

/// A site's wrapper may print lines of its own, or drop `--parsable`.
fn job_id(answer: &str) -> Option<&str> {
    answer.lines().rev().find_map(|line| {
        let line = line.trim();
        let id = match line.strip_prefix("Submitted batch job ") {
            Some(rest) => rest.split(' ').next()?,
            None => line.split(';').next()?,
        };
        (!id.is_empty() && id.bytes().all(|byte| byte.is_ascii_digit())).then_some(id)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_id_is_found_among_other_lines() {
        for answer in ["41\n", "41;east\r\n", "2 jobs left\n41\nThank you\n", "Submitted batch job 41 on cluster east"]
        {
            assert_eq!(super::job_id(answer), Some("41"), "{answer}");
        }
        assert_eq!(super::job_id("Quota: 41\n\n"), None);
    }
}
