//! The next change to a set-up that has no matrix, no answer, or columns of very different sizes.

use std::fmt;

use bisg_core::reference::Status;
use bisg_data::internal::{Diagnosis, Imbalance, Obstacle, Telltale, columns_named, listed, quoted};
use bisg_formula::{Expression, parse_call};

use crate::experiment::{Experiment, Start};
use crate::state::Trial;

/// This is wide for standardised columns: it allows odds of e¹⁰ for one standard deviation.
const BOUND: &str = "l2_ball(radius=10)";

#[derive(Debug, Clone, PartialEq)]
pub struct Advice {
    /// A sentence that names the column.
    pub finding: String,
    pub remedy: Remedy,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Remedy {
    /// They go before the first step of that name, or else last.
    Steps { formulas: Vec<String>, before: Option<&'static str> },
    /// The step at this place is deleted.
    Delete(usize),
    /// φ gains a ball, within which a minimum is attained.
    Bound,
}

impl Advice {
    pub fn for_obstacle(obstacle: &Obstacle) -> Self {
        let (finding, formula) = match obstacle {
            &Obstacle::FailingStep(place) => {
                let finding = format!("Step {} fails, and can be edited or deleted.", place + 1);
                return Self { finding, remedy: Remedy::Delete(place) };
            }
            Obstacle::Prose(names) => (
                format!("There is prose in {}, whose pairs of words can replace all the features.", listed(names)),
                format!("bigrams(columns={}, top=1000)", list_of(names)),
            ),
            Obstacle::TextTarget { name, label } => (
                format!("The target {} is text, and b needs numbers.", quoted(name)),
                format!("two_classes(positive={})", Expression::Text(label.clone())),
            ),
            Obstacle::MissingTarget(name) => {
                (format!("The target {} is missing in some rows.", quoted(name)), "drop_missing".into())
            }
            Obstacle::Empty(names) => {
                (format!("Every cell is missing in {}.", listed(names)), on_columns("drop", names))
            }
            Obstacle::Identifiers(names) => {
                (format!("Too many values to be categories: {}.", listed(names)), on_columns("drop", names))
            }
            Obstacle::Missing(names) => (format!("Cells are missing in {}.", listed(names)), "impute".into()),
            Obstacle::Categories(names) => (format!("Text must become numbers: {}.", listed(names)), "one_hot".into()),
        };
        Self { finding, remedy: Remedy::Steps { formulas: vec![formula], before: None } }
    }

    /// Advises on the experiment that a trial was made from.
    pub fn for_trial(trial: &Trial, experiment: &Experiment) -> Option<Self> {
        let unattained = trial.reference.as_ref().filter(|reference| reference.status == Status::Unattained);
        let separable_rows = unattained.map(|reference| reference.separable_rows.unwrap_or(0));
        Self::for_problem(&trial.details.diagnosis, separable_rows, experiment)
    }

    /// `separable_rows` are those that leave φ* unattained, if it is known to be.
    pub fn for_problem(diagnosis: &Diagnosis, separable_rows: Option<usize>, experiment: &Experiment) -> Option<Self> {
        // A published experiment stays as it was posed, and what has the size of x would not fit changed columns.
        let has_listed_start = matches!(experiment.start, Some(Start::Point(_)));
        let has_listed_point = has_listed_start || experiment.reference.x.is_some();
        let is_size_fixed = has_listed_point || experiment.shape.is_some() || !experiment.datasets.is_empty();
        if experiment.about.citation.is_some() || is_size_fixed {
            return None;
        }
        let of_scale = || Self::for_imbalance(diagnosis.imbalance.as_ref()?, experiment);
        let Some(separable_rows) = separable_rows else { return of_scale() };
        let of_bound = || Self {
            finding: "The columns together separate some rows, so no x attains φ*.".into(),
            remedy: Remedy::Bound,
        };
        // Dropping a column is a loss, and is worth it only if categories are all the cause.
        let explain_all = diagnosis.telltales.iter().map(|telltale| telltale.all_rows).sum::<usize>() >= separable_rows;
        let mut telltales = diagnosis.telltales.iter().filter(|telltale| explain_all || telltale.is_only_missing);
        let of_telltale = telltales.find_map(|telltale| Self::for_telltale(telltale, experiment));
        Some(of_telltale.or_else(of_scale).unwrap_or_else(of_bound))
    }

    fn for_imbalance(Imbalance { largest, smallest, ratio }: &Imbalance, experiment: &Experiment) -> Option<Self> {
        let (largest, smallest) = (quoted(largest), quoted(smallest));
        let short = format!("{ratio:.1e}");
        let times =
            short.parse().ok().filter(|&rounded: &f64| rounded < 1e6).map_or(short, |rounded| rounded.to_string());
        // Centring takes away the constant that the columns could make before.
        let remedy = match place_of_step("intercept", experiment) {
            // The columns are then made after the intercept, which scaling would turn into zeros.
            Some(place @ 1..) if experiment.data.steps[place - 1] == "standardize" => return None,
            Some(_) => Remedy::Steps { formulas: vec!["standardize".into()], before: Some("intercept") },
            None => Remedy::Steps { formulas: vec!["standardize".into(), "intercept".into()], before: None },
        };
        let finding = format!("{largest} is {times} times the size of {smallest}, which slows the methods.");
        Some(Self { finding, remedy })
    }

    fn for_telltale(telltale: &Telltale, experiment: &Experiment) -> Option<Self> {
        let Telltale { column, feature, rows, is_only_missing, .. } = telltale;
        let steps = &experiment.data.steps;
        let is_needed = columns_named(&steps[place_of_step("one_hot", experiment)?..]).contains(column);
        let formula = on_columns(if *is_only_missing { "impute" } else { "drop" }, std::slice::from_ref(column));
        if is_needed && !is_only_missing || steps.contains(&formula) {
            return None;
        }
        let whose = if *rows == 1 { "one row".into() } else { format!("{rows} rows") };
        Some(Self {
            finding: format!("{} has {whose}, of one class only, so no x attains φ*.", quoted(feature)),
            remedy: Remedy::Steps { formulas: vec![formula], before: Some("one_hot") },
        })
    }
}

fn on_columns(step: &str, names: &[String]) -> String {
    format!("{step}(columns={})", list_of(names))
}

fn list_of(names: &[String]) -> Expression {
    Expression::List(names.iter().cloned().map(Expression::Text).collect())
}

fn place_of_step(name: &str, experiment: &Experiment) -> Option<usize> {
    experiment.data.steps.iter().position(|formula| parse_call(formula).is_ok_and(|call| call.name == name))
}

impl Remedy {
    pub fn applied_to(&self, experiment: &Experiment) -> Experiment {
        let mut mended = experiment.clone();
        match self {
            Self::Steps { formulas, before } => {
                let steps = &mut mended.data.steps;
                let place = before.and_then(|name| place_of_step(name, experiment)).unwrap_or(steps.len());
                steps.splice(place..place, formulas.iter().cloned());
            }
            Self::Delete(place) => drop(mended.data.steps.remove(*place)),
            Self::Bound => mended.inner += &format!(" + {BOUND}"),
        }
        mended
    }
}

/// Says what to do, in words that can follow "to".
impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steps { formulas, before } => {
                write!(f, "add the step{} {}", if formulas.len() > 1 { "s" } else { "" }, formulas.join(" and "))?;
                before.map_or(Ok(()), |name| write!(f, " before {name}"))
            }
            Self::Delete(place) => write!(f, "delete step {}", place + 1),
            Self::Bound => write!(f, "add {BOUND} to φ"),
        }
    }
}
