use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bisg_core::methods::{MethodCall, PAPER_METHODS};
use bisg_core::objective::{Composer, operator_call};
use bisg_core::run::Limits;
use bisg_data::Source;
use bisg_formula::nearest;
use bisg_host::{Provider, Registry};
use bisg_linalg::Shape;
use serde::{Deserialize, Serialize};

use crate::about::About;
use crate::figure::FigureSettings;
use crate::file::is_same_file;
use crate::{Error, Result, StartRule, presets};

/// What `on` and `like` call `[data]`.
pub const MAIN_DATA: &str = "data";
const DEFAULT_SECONDS: f64 = 10.0;
pub(crate) const MAX_RUNS: usize = 1_000_000;
const MAX_FILE_BYTES: u64 = 256 << 20;

/// An experiment file. It succeeds [`Experiment`](crate::Experiment), which is closed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Study {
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
    pub start: Option<StartRule>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
    pub data: Source,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub datasets: BTreeMap<String, Source>,
    pub stop: Limits,
    #[serde(skip_serializing_if = "GivenReference::is_empty")]
    pub reference: GivenReference,
    #[serde(skip_serializing_if = "is_default")]
    pub figure: FigureSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub about: About,
}

fn is_default<T: Default + PartialEq>(table: &T) -> bool {
    *table == T::default()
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
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Default for Study {
    fn default() -> Self {
        Self {
            inner: "least_squares".into(),
            outer: "l1 + 0.05*squared_l2".into(),
            methods: Vec::new(),
            seed: 0,
            repeats: None,
            lipschitz: None,
            start: None,
            shape: None,
            data: Source::default(),
            datasets: BTreeMap::new(),
            stop: Limits::default(),
            reference: GivenReference::default(),
            figure: FigureSettings::default(),
            about: About::default(),
        }
    }
}

impl Study {
    /// Opens an experiment file, a preset, or a data file with the default problem on it.
    pub fn open(source: &Path) -> Result<Self> {
        let name = source.to_string_lossy();
        if let Some(preset) = presets::find(&name).filter(|_| !source.is_file()) {
            return Self::parse(preset.text);
        } else if !source.exists() {
            let advice = match nearest(&name, presets::all().map(|preset| preset.name)) {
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
            Some(crate::file::EXTENSION) => Ok(crate::file::read_header(source)?.study()?),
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
        for data in experiment.paths_mut() {
            *data = absolute(&path.parent().unwrap_or(Path::new("")).join(&*data));
        }
        Ok(experiment)
    }

    pub fn parse(text: &str) -> Result<Self> {
        toml::from_str(text).map_err(explained)
    }

    /// With these keys in place of its own. A table's keys are replaced one by one, unless it names other data.
    pub fn changed(&self, changes: toml::Table) -> Result<Self> {
        let names_data =
            |keys: &toml::Table| ["path", "dataset", "synthetic", "image"].iter().any(|key| keys.contains_key(*key));
        let mut table = toml::Table::try_from(self).map_err(|error| error.to_string())?;
        for (key, value) in changes {
            match (table.get_mut(&key), value) {
                (Some(toml::Value::Table(old)), toml::Value::Table(new)) if !(key == MAIN_DATA && names_data(&new)) => {
                    old.extend(new)
                }
                (_, value) => drop(table.insert(key, value)),
            }
        }
        let mut experiment: Self = table.try_into().map_err(explained)?;
        experiment.paths_mut().for_each(|path| *path = absolute(path));
        Ok(experiment)
    }

    pub fn to_toml(&self) -> Result<String> {
        toml::to_string(self).map_err(|error| format!("the experiment cannot be written as TOML: {error}"))
    }

    /// Writes an experiment file. Data in or below its folder is named relatively, so the two can move together.
    pub fn save(&self, path: &Path) -> Result<()> {
        let (mut portable, folder) = (self.clone(), absolute(path).parent().map(Path::to_owned).unwrap_or_default());
        for data in portable.paths_mut() {
            *data = data.strip_prefix(&folder).map_or_else(|_| data.clone(), Path::to_owned);
        }
        let text = portable.to_toml()?;
        bisg_data::write::atomically(path, |out| Ok(out.write_all(text.as_bytes())?)).map_err(|error| error.to_string())
    }

    /// Fails if writing to `path` would destroy this experiment's data.
    pub fn check_output(&self, path: &Path) -> Result<()> {
        let names = self.sources().filter_map(|source| source.1.table.dataset.as_deref());
        let mut files = Vec::from_iter(names.filter_map(|name| bisg_data::fetch::locate(name).ok()));
        files.extend(self.clone().paths_mut().map(std::mem::take));
        if files.iter().any(|file| is_same_file(file, path)) {
            return Err(format!("{} is the data itself; choose another name", path.display()));
        }
        Ok(())
    }

    /// Whether they differ at most in their methods and their budget.
    pub fn has_problem_of(&self, other: &Self) -> bool {
        Self { methods: other.methods.clone(), stop: other.stop, ..self.clone() } == *other
    }

    /// The same experiment wherever a machine keeps the data.
    pub(crate) fn without_paths(mut self) -> Self {
        self.paths_mut().for_each(PathBuf::clear);
        self
    }

    /// Each with its name, `[data]` first.
    pub fn sources(&self) -> impl Iterator<Item = (&str, &Source)> {
        [(MAIN_DATA, &self.data)].into_iter().chain(self.datasets.iter().map(|(name, source)| (name.as_str(), source)))
    }

    fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        self.datasets.values_mut().chain([&mut self.data]).flat_map(Source::paths_mut)
    }

    /// Reads this file in place of whatever source the experiment had.
    pub fn use_data(&mut self, path: &Path) {
        self.data.use_file(absolute(path));
    }

    /// The same for an image, which may be the name of a bundled one.
    pub fn use_image(&mut self, image: &Path) {
        self.data.use_image(image.to_owned());
        self.data.paths_mut().for_each(|path| *path = absolute(path));
    }

    /// Sets a key of `[data]`.
    pub fn set_data_setting(&mut self, key: &str, value: &str) -> Result<()> {
        self.set_setting(MAIN_DATA, key, value)
    }

    /// Sets a key of a data set, which is added if it is new. A value that is not valid TOML for that key is taken as
    /// text, or as a list of that one text. An empty one unsets it.
    pub fn set_setting(&mut self, name: &str, key: &str, value: &str) -> Result<()> {
        let before = self.sources().find(|source| source.0 == name).map(|source| source.1.clone()).unwrap_or_default();
        let with = |value: Option<toml::Value>| {
            let mut table = toml::Table::try_from(&before).map_err(|error| error.to_string())?;
            table.remove(key);
            table.extend(value.map(|value| (key.to_owned(), value)));
            table
                .try_into::<Source>()
                .map_err(|error| format!("{key}: {}", error.message().replace("a boolean", "true or false")))
        };
        let as_list_of_one = |error| with(Some(vec![value].into())).map_err(|_| error);
        let as_text = || with((!value.is_empty()).then(|| value.into())).or_else(as_list_of_one);
        let mut source =
            value.parse().map_or_else(|_| as_text(), |parsed| with(Some(parsed)).or_else(|_| as_text()))?;
        source.paths_mut().for_each(|path| *path = absolute(path));
        if name == MAIN_DATA {
            self.data = source;
        } else {
            self.datasets.insert(name.to_owned(), source);
        }
        Ok(())
    }

    /// A key of a data set as TOML writes it, if it is set.
    pub fn setting(&self, name: &str, key: &str) -> Option<String> {
        let (_, source) = self.sources().find(|source| source.0 == name)?;
        toml::Table::try_from(source).ok()?.get(key).map(ToString::to_string)
    }

    /// A short name for the data.
    pub fn data_name(&self) -> String {
        self.sources().find_map(|source| source.1.name()).unwrap_or_else(|| "no data".into())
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
    pub fn check_problem(&self, provider: &dyn Provider) -> std::result::Result<(), Error> {
        for (name, formula) in [("inner", &self.inner), ("outer", &self.outer)] {
            Composer::check(provider, formula).map_err(|error| Error::Objective(format!("{name}: {error}")))?;
        }
        self.check_data(provider)?;
        self.start.iter().try_for_each(StartRule::check).map_err(Error::Setting)?;
        self.figure.check().map_err(Error::Setting)?;
        self.check_numbers().map_err(Error::Setting)
    }

    pub fn check_data(&self, provider: &dyn Provider) -> std::result::Result<(), Error> {
        for (name, source) in self.sources() {
            self.check_source(name, source, provider).map_err(|reason| Error::Data(about(name, &reason)))?;
        }
        if self.datasets.contains_key(MAIN_DATA) {
            return Err(Error::Setting(format!("the name {MAIN_DATA:?} is that of [data]; give the data set another")));
        }
        Ok(())
    }

    fn check_source(&self, name: &str, source: &Source, provider: &dyn Provider) -> Result<()> {
        source.check()?;
        if let Some(formula) = &source.operator {
            operator_call(provider, formula).map_err(|error| format!("operator: {error}"))?;
        }
        if name != MAIN_DATA && !source.has_table() && source.image.is_none() {
            return Err("it has no file; give its `path`".into());
        }
        let Some(like) = &source.like else { return Ok(()) };
        let is_model = |other: &(&str, &Source)| other.1.has_table() && other.1.like.is_none();
        let models = Vec::from_iter(self.sources().filter(is_model).map(|other| other.0));
        if name == MAIN_DATA || !models.contains(&like.as_str()) {
            let models = if name == MAIN_DATA || models.is_empty() { "none".into() } else { models.join(", ") };
            return Err(format!("`like` is {like:?}, but the tables that it could be like are: {models}"));
        }
        Ok(())
    }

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

fn explained(error: toml::de::Error) -> String {
    // The message quotes the unknown key, and then the known ones.
    let mut quoted = error.message().split('`').skip(1).step_by(2);
    let unknown = quoted.next().filter(|_| error.message().starts_with("unknown"));
    let message = error.to_string().trim_end().to_owned();
    match unknown.and_then(|unknown| nearest(unknown, quoted)) {
        Some(near) => format!("{message}\ndid you mean `{near}`?"),
        None => message,
    }
}

/// A message about one data set. Those about `[data]` need no name.
pub(crate) fn about(name: &str, message: &str) -> String {
    if name == MAIN_DATA { message.to_owned() } else { format!("the data set {name:?}: {message}") }
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
