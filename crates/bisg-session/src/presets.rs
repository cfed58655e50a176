//! The experiments inside the program.

use bisg_formula::canonical_name;

pub struct Preset {
    pub name: &'static str,
    /// An experiment file whose first line is a comment that sums it up.
    pub text: &'static str,
}

macro_rules! presets {
    ($($name:literal),+) => {
        &[$(Preset { name: $name, text: include_str!(concat!("../../../datasets/", $name, ".toml")) }),+]
    };
}

/// The presets that an [`Experiment`](crate::Experiment) can hold.
pub static PRESETS: &[Preset] = presets![
    "demo",
    "songs-1000",
    "songs-10000",
    "news-1000",
    "news-2500",
    "news-5000",
    "planted",
    "phillips",
    "foxgood",
    "baart"
];

static OF_IMAGES: &[Preset] = presets!["deblur", "inpaint", "tomography"];

#[doc(hidden)]
pub fn all() -> impl Iterator<Item = &'static Preset> {
    PRESETS.iter().chain(OF_IMAGES)
}

pub fn find(name: &str) -> Option<&'static Preset> {
    all().find(|preset| canonical_name(preset.name) == canonical_name(name))
}

impl Preset {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}
