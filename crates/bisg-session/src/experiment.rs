use std::path::Path;

use bisg_core::methods::{MethodCall, PAPER_METHODS};
use bisg_core::objective::Composer;
use bisg_core::run::Limits;
use bisg_data::DataSpec;
use bisg_formula::nearest;
use bisg_host::{Provider, Registry};
use serde::{Deserialize, Serialize};

use crate::file::is_same_file;
use crate::{Error, Result, presets};

const DEFAULT_SECONDS: f64 = 10.0;
pub(crate) const MAX_RUNS: usize = 1_000_000;
const MAX_FILE_BYTES: u64 = 256 << 20;

/// An experiment file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Experiment {
    pub inner: String,
    pub outer: String,
    /// Without any, the paper's seven curves run, as far as they apply.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub methods: Vec<String>,
    pub seed: u64,
    /// Everything runs once for each of this many seeds, from `seed` up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeats: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lipschitz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Start>,
    pub data: DataSpec,
    pub stop: Limits,
    #[serde(skip_serializing_if = "GivenReference::is_empty")]
    pub reference: GivenReference,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, or a list with one for each column")]
pub enum Start {
    Constant(f64),
    Point(Vec<f64>),
}

/// The `[reference]` table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GivenReference {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phi: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub omega: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<Vec<f64>>,
    /// The time that an estimate may take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
}

impl GivenReference {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Default for Experiment {
    fn default() -> Self {
        Self {
            inner: "least_squares".into(),
            outer: "l1 + 0.05*squared_l2".into(),
            methods: Vec::new(),
            seed: 0,
            repeats: None,
            lipschitz: None,
            start: None,
            data: DataSpec::default(),
            stop: Limits::default(),
            reference: GivenReference::default(),
        }
    }
}

impl Experiment {
    /// Opens an experiment file, a preset, or a data file with the default problem on it.
    pub fn open(source: &Path) -> Result<Self> {
        let name = source.to_string_lossy();
        if let Some(preset) = presets::find(&name).filter(|_| !source.is_file()) {
            return Self::parse(preset.text);
        } else if !source.exists() {
            let advice = match nearest(&name, presets::PRESETS.iter().map(|preset| preset.name)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "check the path, or see `bisg list presets`".into(),
            };
            return Err(format!("there is no file or preset `{name}`; {advice}"));
        }
        match source
            .extension()
            .map(|extension| extension.to_ascii_lowercase())
            .as_ref()
            .and_then(|extension| extension.to_str())
        {
            Some("toml") => Self::read(source).map_err(|error| format!("{name}: {error}")),
            Some(crate::file::EXTENSION) => Ok(crate::file::read_header(source)?.experiment()?),
            _ => {
                let mut experiment = Self::default();
                experiment.use_data(source);
                Ok(experiment)
            }
        }
    }

    fn read(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_BYTES) {
            return Err("it is far too large for an experiment file".into());
        }
        let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
        let text = String::from_utf8(bytes).map_err(|_| "it is not in UTF-8, which TOML requires; save it as UTF-8")?;
        let mut experiment = Self::parse(text.trim_start_matches('\u{feff}'))?;
        for data in [&mut experiment.data.path, &mut experiment.data.target_path].into_iter().flatten() {
            *data = absolute(&path.parent().unwrap_or(Path::new("")).join(&*data));
        }
        Ok(experiment)
    }

    pub fn parse(text: &str) -> Result<Self> {
        toml::from_str(text).map_err(|error| {
            // The message quotes the unknown key, and then the known ones.
            let mut quoted = error.message().split('`').skip(1).step_by(2);
            let near = quoted
                .next()
                .filter(|_| error.message().starts_with("unknown"))
                .and_then(|unknown| nearest(unknown, quoted));
            let message = error.to_string().trim_end().to_owned();
            near.map_or(message.clone(), |near| format!("{message}\ndid you mean `{near}`?"))
        })
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self).map_err(|error| format!("the experiment cannot be written as TOML: {error}"))
    }

    /// Writes an experiment file. Data in or below its folder is named relatively, so the two can move together.
    pub fn save(&self, path: &Path) -> Result<()> {
        let (mut portable, folder) = (self.clone(), absolute(path).parent().map(Path::to_owned).unwrap_or_default());
        for data in [&mut portable.data.path, &mut portable.data.target_path].into_iter().flatten() {
            *data = data.strip_prefix(&folder).map_or_else(|_| data.clone(), Path::to_owned);
        }
        let text = portable.to_toml()?;
        bisg_data::write::atomically(path, |out| Ok(out.write_all(text.as_bytes())?)).map_err(|error| error.to_string())
    }

    /// Fails if writing to `path` would destroy this experiment's data.
    pub fn check_output(&self, path: &Path) -> Result<()> {
        let downloaded = self.data.dataset.as_deref().and_then(|name| bisg_data::fetch::locate(name).ok());
        let mut sources = [&self.data.path, &self.data.target_path, &downloaded].into_iter().flatten();
        if sources.any(|source| is_same_file(source, path)) {
            return Err(format!("{} is the data itself; choose another name", path.display()));
        }
        Ok(())
    }

    /// The same experiment wherever a machine keeps the data.
    pub(crate) fn without_paths(mut self) -> Self {
        for path in [&mut self.data.path, &mut self.data.target_path].into_iter().flatten() {
            path.clear();
        }
        self
    }

    /// Reads this file in place of whatever source the experiment had.
    pub fn use_data(&mut self, path: &Path) {
        (self.data.path, self.data.dataset, self.data.synthetic) = (Some(absolute(path)), None, None);
    }

    /// Sets a key of `[data]`. A value that is not valid TOML for that key is taken as text, or as a list of that
    /// one text. An empty one unsets it.
    pub fn set_data_setting(&mut self, key: &str, value: &str) -> Result<()> {
        let with = |value: Option<toml::Value>| {
            let mut table = toml::Table::try_from(&self.data).map_err(|error| error.to_string())?;
            table.remove(key);
            table.extend(value.map(|value| (key.to_owned(), value)));
            table
                .try_into::<DataSpec>()
                .map_err(|error| format!("{key}: {}", error.message().replace("a boolean", "true or false")))
        };
        let as_list_of_one = |error| with(Some(vec![value].into())).map_err(|_| error);
        let as_text = || with((!value.is_empty()).then(|| value.into())).or_else(as_list_of_one);
        self.data = value.parse().map_or_else(|_| as_text(), |parsed| with(Some(parsed)).or_else(|_| as_text()))?;
        self.data.target_path = self.data.target_path.as_deref().map(absolute);
        Ok(())
    }

    /// A key of `[data]` as TOML writes it, if it is set.
    pub fn data_setting(&self, key: &str) -> Option<String> {
        toml::Table::try_from(&self.data).ok()?.get(key).map(ToString::to_string)
    }

    /// A short name for the data.
    pub fn data_name(&self) -> String {
        let file =
            self.data.path.as_ref().and_then(|path| path.file_name()).map(|name| name.to_string_lossy().into_owned());
        let synthetic = self
            .data
            .synthetic
            .as_ref()
            .map(|formula| format!("synthetic {}", formula.split('(').next().unwrap_or_default()));
        file.or(self.data.dataset.clone()).or(synthetic).unwrap_or_else(|| "no data".into())
    }

    pub fn seeds(&self) -> impl Iterator<Item = u64> + use<> {
        let first = self.seed;
        (0..self.repeats.unwrap_or(1) as u64).map(move |offset| first.wrapping_add(offset))
    }

    pub(crate) fn is_repeated(&self) -> bool {
        self.repeats.is_some_and(|repeats| repeats > 1)
    }

    /// The limits of each run, with the default budget if none is set.
    pub fn limits(&self) -> Limits {
        let has_budget = self.stop.seconds.is_some() || self.stop.iterations.is_some();
        Limits { seconds: if has_budget { self.stop.seconds } else { Some(DEFAULT_SECONDS) }, ..self.stop }
    }

    /// One call for each run of one seed, in order. It knows only the built-in methods.
    pub fn calls(&self) -> Result<Vec<MethodCall>> {
        Ok(self.calls_from(&Registry::standard())?)
    }

    #[doc(hidden)]
    pub fn calls_from(&self, provider: &dyn Provider) -> std::result::Result<Vec<MethodCall>, Error> {
        let formulas: Vec<&str> = if self.methods.is_empty() {
            PAPER_METHODS.to_vec()
        } else {
            self.methods.iter().map(String::as_str).collect()
        };
        let mut calls = Vec::new();
        for formula in formulas {
            calls.extend(provider.parse_methods(formula).map_err(|error| Error::Method(format!("methods: {error}")))?);
            if calls.len().saturating_mul(self.repeats.unwrap_or(1)) > MAX_RUNS {
                return Err(Error::Setting(format!(
                    "the sweep has over {MAX_RUNS} runs; shorten its lists or lower `repeats`"
                )));
            }
        }
        calls.iter_mut().for_each(|call| call.is_optional |= self.methods.is_empty());
        Ok(calls)
    }

    /// Finds every fault that shows without the data.
    pub fn check(&self, registry: &Registry) -> Result<()> {
        self.check_problem(registry)?;
        self.calls_from(registry)?;
        Ok(())
    }

    /// Leaves out the methods, which a session takes from its plan.
    pub(crate) fn check_problem(&self, provider: &dyn Provider) -> std::result::Result<(), Error> {
        for (name, formula) in [("inner", &self.inner), ("outer", &self.outer)] {
            Composer::check(provider, formula).map_err(|error| Error::Objective(format!("{name}: {error}")))?;
        }
        bisg_data::steps::check(&self.data.steps).map_err(|error| Error::Data(format!("steps: {error}")))?;
        self.check_numbers().map_err(Error::Setting)
    }

    #[doc(hidden)]
    pub fn check_numbers(&self) -> Result<()> {
        let Limits { seconds, inner_gap, outer_gap, distance, .. } = self.stop;
        let amounts = [
            ("seconds", seconds),
            ("inner_gap", inner_gap),
            ("outer_gap", outer_gap),
            ("distance", distance),
            ("reference.seconds", self.reference.seconds),
        ];
        if let Some((name, _)) =
            amounts.iter().find(|(_, amount)| amount.is_some_and(|amount| amount.is_nan() || amount < 0.0))
        {
            return Err(format!("`{name}` must be a number that is not negative"));
        } else if self.lipschitz.is_some_and(|constant| !constant.is_normal() || constant < 0.0) {
            return Err("`lipschitz` must be a finite number above 0".into());
        } else if self.repeats == Some(0) {
            return Err("`repeats` must be at least 1".into());
        } else if self.reference.phi.iter().chain(&self.reference.omega).any(|value| !value.is_finite()) {
            return Err("a given φ* or ω* must be a finite number".into());
        }
        Ok(())
    }
}

fn absolute(path: &Path) -> std::path::PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
