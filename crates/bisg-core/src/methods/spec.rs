use std::panic::RefUnwindSafe;

use bisg_formula::Param;

use super::{Method, MethodCall, Need, Setup, parse_methods_among};

/// All that is said about a method. Lists, forms, checks and the docs come from here.
pub struct Spec {
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    pub citation: &'static str,
    pub source: Source,
    pub needs: &'static [Need],
    pub params: &'static [Param],
    /// Which point is reported.
    pub reports: &'static str,
    pub rates: &'static str,
    /// The values that tuning chooses among, as the arguments of a formula: `alpha=[0.7, 0.9], c=[0.1, 1]`.
    pub grid: &'static str,
    pub(crate) build: &'static dyn Maker,
}

pub trait Maker: Send + Sync + RefUnwindSafe {
    /// Fails with the reason why the method does not apply.
    fn make(&self, setup: &mut Setup) -> Result<Box<dyn Method>, String>;

    fn is_built_in(&self) -> bool {
        false
    }
}

impl<F> Maker for F
where
    F: Fn(&mut Setup) -> Result<Box<dyn Method>, String> + Send + Sync + RefUnwindSafe,
{
    fn make(&self, setup: &mut Setup) -> Result<Box<dyn Method>, String> {
        self(setup)
    }

    fn is_built_in(&self) -> bool {
        true
    }
}

impl Spec {
    /// For a user's own method. Like the code of a plugin, it lasts for the life of the process.
    #[doc(hidden)]
    pub fn leaked(
        name: String,
        summary: String,
        citation: String,
        grid: String,
        needs: Vec<Need>,
        params: Vec<Param>,
        maker: impl Maker + 'static,
    ) -> &'static Self {
        let name = &*name.leak();
        Box::leak(Box::new(Self {
            name,
            title: name,
            summary: summary.leak(),
            citation: citation.leak(),
            source: Source::AuthorsCode,
            needs: needs.leak(),
            params: params.leak(),
            reports: "",
            rates: "",
            grid: grid.leak(),
            build: Box::leak(Box::new(maker)),
        }))
    }

    /// One call for each point of its grid.
    #[doc(hidden)]
    pub fn grid_calls(&'static self) -> Result<Vec<MethodCall>, bisg_formula::Error> {
        if self.grid.is_empty() {
            return Ok(Vec::new());
        }
        parse_methods_among(&[self], &format!("{}({})", self.name, self.grid))
    }

    /// Those of its parameters in a line, without the flags that are off.
    #[doc(hidden)]
    pub fn defaults(&self) -> String {
        let texts = self.params.iter().map(|param| format!("{} = {}", param.name, param.fallback));
        Vec::from_iter(texts.filter(|text| !text.ends_with(" = false"))).join("; ")
    }

    pub fn is_built_in(&self) -> bool {
        self.build.is_built_in()
    }
}

/// Where the update rule was taken from, and so how far it can be trusted to be the published one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Paper,
    AuthorsCode,
    OthersCode,
    /// Not confirmed against a source. The text says which part.
    Reconstruction(&'static str),
    Textbook,
    Own,
}

impl Source {
    pub fn is_reconstruction(self) -> bool {
        matches!(self, Self::Reconstruction(_))
    }

    pub fn describe(self) -> String {
        match self {
            Self::Paper => "the paper".into(),
            Self::AuthorsCode => "as in its authors' public code or pseudo-code".into(),
            Self::OthersCode => "as in public code by others; not checked against the paper".into(),
            Self::Reconstruction(part) => format!("a reconstruction: {part} not checked against the source"),
            Self::Textbook => "the standard rule".into(),
            Self::Own => "bisg's own".into(),
        }
    }
}
