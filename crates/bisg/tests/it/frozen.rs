//! Helpers for the tests that use the frozen files of a release.

use std::path::{Path, PathBuf};

use bisg_session::Build;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::Scratch;

/// The folder of one release's files, by its name in `tests`.
pub struct Frozen(pub &'static str);

impl Frozen {
    pub fn path(&self, name: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(self.0).join(name)
    }

    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    /// Returns the name of every file, once it has checked that the file is unchanged.
    pub fn checked_names(&self) -> Vec<String> {
        let check = |line: &str| {
            let (sum, name) = line.split_once("  ").unwrap();
            let digest = Sha256::digest(std::fs::read(self.path(name)).unwrap());
            assert_eq!(String::from_iter(digest.iter().map(|byte| format!("{byte:02x}"))), sum, "{name}");
            name.to_owned()
        };
        self.text("SHA256SUMS").lines().map(check).collect()
    }

    /// Makes a folder with a copy of every file, in which the files of `sessions` lie at the top.
    pub fn scratch(&self) -> Scratch {
        let scratch = Scratch::new();
        for name in self.checked_names() {
            let copy = scratch.path(name.trim_start_matches("sessions/"));
            std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
            std::fs::copy(self.path(&name), copy).unwrap();
        }
        scratch
    }
}

/// Only a like CPU and system promise the same bits, and the same synthetic data.
pub fn is_like_their_machine() -> bool {
    cfg!(all(target_os = "linux", target_env = "gnu")) && Build::current().cpu_features.contains(&"fma".into())
}

/// Every field of `old` is in `new`, with the same value to within `tolerance`.
pub fn assert_kept(old: &Value, new: &Value, tolerance: f64, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let new = new.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone"));
                assert_kept(old, new, tolerance, &format!("{place}.{key}"));
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_kept(old, new, tolerance, &format!("{place}[{index}]"));
            }
        }
        (Value::Number(old), Value::Number(new)) => {
            let (old, new) = (old.as_f64().unwrap(), new.as_f64().unwrap());
            assert!((old - new).abs() <= tolerance * old.abs().max(1.0), "{place}: {old} is now {new}");
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

pub fn rounding() -> f64 {
    if is_like_their_machine() { 0.0 } else { 1e-9 }
}
