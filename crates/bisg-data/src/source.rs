//! Where one data set comes from. It succeeds [`DataSpec`], which is closed.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::de::value::{MapAccessDeserializer, StringDeserializer};
use serde::de::{DeserializeSeed, Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::DataSpec;
use crate::held::Held;
use crate::image::{is_bundled, is_image_file};

/// The `[data]` table of an experiment, or one of its `[datasets.NAME]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Source {
    #[serde(flatten)]
    pub table: DataSpec,
    /// The data set whose fitted steps prepare this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub like: Option<String>,
    /// A file, or the name of a bundled one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<PathBuf>,
    /// What the longer side of the image is scaled to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<usize>,
    /// What makes b of the image, as a formula.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operator: Option<String>,
    /// The standard deviation of what is added to b.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
}

impl Source {
    pub const OWN_KEYS: [&str; 5] = ["like", "image", "size", "operator", "noise"];

    pub fn has_table(&self) -> bool {
        self.table.path.is_some() || self.table.dataset.is_some() || self.table.synthetic.is_some()
    }

    /// Whether it stands for data in a program's memory.
    pub fn is_held(&self) -> bool {
        self.table.dataset.as_deref() == Some(Held::NAME) || self.image.as_deref() == Some(Path::new(Held::NAME))
    }

    /// The files that it reads.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let image = self.image.as_mut().filter(|image| !is_bundled(image) && image.as_os_str() != Held::NAME);
        [self.table.path.as_mut(), self.table.target_path.as_mut(), image].into_iter().flatten()
    }

    /// Reads this file, by its ending a table or an image, in place of whatever it had.
    pub fn use_file(&mut self, path: PathBuf) {
        if is_image_file(&path) {
            return self.use_image(path);
        }
        let table = DataSpec { path: Some(path), dataset: None, synthetic: None, ..self.table.clone() };
        *self = Self { table, like: self.like.take(), ..Self::default() };
    }

    pub fn use_image(&mut self, image: PathBuf) {
        *self = Self { table: DataSpec::default(), like: None, image: Some(image), ..self.clone() };
    }

    /// A short name for it.
    pub fn name(&self) -> Option<String> {
        let path = self.table.path.as_ref().or(self.image.as_ref());
        let file = path.and_then(|path| Path::file_name(path)).map(|name| name.to_string_lossy().into_owned());
        let generator = self.table.synthetic.as_ref().and_then(|formula| formula.split('(').next());
        file.or(self.table.dataset.clone()).or(generator.map(|name| format!("synthetic {name}")))
    }

    /// Finds the keys that do not go together.
    pub fn check(&self) -> Result<(), String> {
        if self.image.is_none() && (self.operator.is_some() || self.noise.is_some() || self.size.is_some()) {
            return Err("`operator`, `noise` and `size` belong to an image; give one as `image` (--image)".into());
        }
        if self.image.is_some() && (self.table != DataSpec::default() || self.like.is_some()) {
            return Err("an image takes only `size`, `operator` and `noise`; leave out the keys of a table".into());
        }
        if self.noise.is_some_and(|noise| !(0.0..1e100).contains(&noise)) {
            return Err("`noise` must be a finite number that is not negative".into());
        }
        if self.like.is_some() && !self.table.steps.iter().all(|step| step.trim().starts_with("target_file")) {
            return Err("with `like` it gets the other's steps; leave out its own".into());
        }
        crate::steps::check(&self.table.steps).map_err(|error| format!("steps: {error}"))
    }
}

/// `flatten` would lose the place of an error in the file, and let unknown keys pass.
impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Source::default())
    }
}

impl<'de> Visitor<'de> for Source {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a table of settings")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, map: A) -> Result<Self, A::Error> {
        let table = DataSpec::deserialize(MapAccessDeserializer::new(Sieve { map, source: &mut self }))?;
        Ok(Self { table, ..self })
    }
}

/// Keeps a source's own keys, and passes the others on.
struct Sieve<'a, A> {
    map: A,
    source: &'a mut Source,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Sieve<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        while let Some(KnownKey(key)) = self.map.next_key()? {
            match key.as_str() {
                "like" => self.source.like = self.map.next_value()?,
                "image" => self.source.image = self.map.next_value()?,
                "size" => self.source.size = self.map.next_value()?,
                "operator" => self.source.operator = self.map.next_value()?,
                "noise" => self.source.noise = self.map.next_value()?,
                _ => return seed.deserialize(StringDeserializer::new(key)).map(Some),
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}

struct KnownKey(String);

impl<'de> Deserialize<'de> for KnownKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (key, known) = (String::deserialize(deserializer)?, [&DataSpec::KEYS[..], &Source::OWN_KEYS].concat());
        if known.contains(&key.as_str()) {
            return Ok(Self(key));
        }
        Err(D::Error::custom(format!("unknown field `{key}`, expected one of `{}`", known.join("`, `"))))
    }
}
