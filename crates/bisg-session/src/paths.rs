//! Comparing and completing the paths of files.

use std::path::{Path, PathBuf};

/// Whether both paths lead to one file that exists.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    // Comparing opens both, which would wait for ever on a pipe.
    if one.is_file() && other.is_file() && same_file::is_same_file(one, other).is_ok_and(|is_same| is_same) {
        return true;
    }
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

pub(crate) fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
