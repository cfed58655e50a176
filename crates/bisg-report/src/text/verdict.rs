//! Says who leads a race, and what would mislead a reader of its numbers.

use bisg_core::reference::{Status, TOLERANCE};
use bisg_core::run::StopReason;
use bisg_session::{SessionState, Trial};

use crate::chart::{Entry, Quantity, tag};
use crate::numbers::{quantile, significant, sorted};

/// Values within this share of each other are level.
const LEVEL: f64 = 0.01;
/// The origin is at a relative distance of 1, so runs that are level beyond this have hardly begun.
const FAR: f64 = 0.9;

/// Says how far a method has got. Over several seeds, the values are medians.
#[derive(Clone)]
struct Standing {
    label: String,
    style: usize,
    phi: f64,
    omega: f64,
    inner_gap: Option<f64>,
    distance: Option<f64>,
    /// This is (ω − ω*) / |ω*|
    outer_excess: Option<f64>,
    has_iterates: bool,
    seeds: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Basis {
    Answer,
    Estimate,
    Unattained,
    Pending,
    NoAnswer,
    /// There is an x′, but no run has a distance to it.
    Unmeasured,
}

/// Says how much of a run's name a verdict gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Label,
    TagAndLabel,
    /// The leader has its tag and its label, and another run only its tag.
    Brief,
    Tag,
}

pub struct Verdict {
    basis: Basis,
    leader: Standing,
    /// This many others are level with the leader.
    level: usize,
    /// This method has the least ω, but only because it has not minimised φ yet.
    flattered: Option<Standing>,
    /// This imported run has no iterates, and so no distance to be ranked by.
    unranked: Option<Standing>,
    is_alone: bool,
}

impl Standing {
    /// Returns `None` unless some of the method's runs have taken a step and are sound.
    fn of(group: &[Entry]) -> Option<Self> {
        let has_broken_down = |entry: &Entry| {
            entry.run.stop.as_ref().is_some_and(|stop| matches!(stop.reason, StopReason::Failed | StopReason::Diverged))
        };
        let is_sound =
            |entry: &&Entry| !has_broken_down(entry) && entry.run.last().is_some_and(|last| last.iteration > 0);
        let median = |value: &dyn Fn(&Entry) -> Option<f64>| {
            // A seed that broke down counts against its method.
            let counted = |entry: &Entry| match is_sound(&entry) {
                true => value(entry).filter(|value| !value.is_nan()),
                false => has_broken_down(entry).then_some(f64::INFINITY),
            };
            let values = sorted(group.iter().filter_map(counted));
            (!values.is_empty()).then(|| quantile(&values, 0.5)).filter(|median| median.is_finite())
        };
        let of = |quantity: Quantity| median(&|entry| quantity.at_end(entry));
        let excess = |entry: &Entry| {
            let least = entry.trial?.reference.as_ref()?.omega?;
            Some((entry.run.last()?.omega - least) / least.abs().max(f64::MIN_POSITIVE))
        };
        let first = group.iter().find(is_sound)?;
        Some(Self {
            label: first.label.clone(),
            style: first.style,
            phi: of(Quantity::Phi).unwrap_or(f64::INFINITY),
            omega: of(Quantity::Omega).unwrap_or(f64::INFINITY),
            inner_gap: of(Quantity::InnerGap),
            distance: of(Quantity::Distance),
            outer_excess: median(&excess),
            seeds: group.len(),
            has_iterates: Quantity::Nonzeros.is_recorded(first),
        })
    }
}

impl Basis {
    fn of(trial: &Trial, has_distances: bool) -> Self {
        match trial.reference.as_ref().map(|reference| reference.status) {
            Some(Status::Unattained) => Self::Unattained,
            Some(Status::Estimated) if has_distances => Self::Estimate,
            _ if has_distances => Self::Answer,
            _ if trial.reference.as_ref().is_some_and(|reference| reference.x.is_some()) => Self::Unmeasured,
            _ if trial.is_settled => Self::NoAnswer,
            _ => Self::Pending,
        }
    }

    fn has_answer(self) -> bool {
        matches!(self, Self::Answer | Self::Estimate)
    }
}

impl Verdict {
    /// Judges the runs of a session's first problem.
    pub fn of_session(state: &SessionState) -> Option<Self> {
        Self::of(Entry::by_problem(&Entry::all(state)).first()?)
    }

    /// Judges runs of one problem. Returns `None` while none has taken a sound step.
    pub fn of(entries: &[Entry]) -> Option<Self> {
        let standings = Vec::from_iter(Entry::by_method(entries).iter().filter_map(|group| Standing::of(group)));
        let basis = Basis::of(entries.first()?.trial?, standings.iter().any(|standing| standing.distance.is_some()));
        let score = |standing: &Standing| match basis.has_answer() {
            true => standing.distance.unwrap_or(f64::INFINITY),
            false => standing.inner_gap.unwrap_or(standing.phi),
        };
        let leader = standings.iter().min_by(|one, other| score(one).total_cmp(&score(other)))?;
        // x′ is itself known only to the certificate's tolerance.
        let margin = (LEVEL * score(leader).abs()).max(if basis.has_answer() { TOLERANCE } else { 0.0 });
        let level = standings.iter().filter(|standing| score(standing) <= score(leader) + margin).count() - 1;
        let least_omega = standings.iter().min_by(|one, other| one.omega.total_cmp(&other.omega))?;
        let first_phi = entries[0].trial?.start().map(|start| start.phi).filter(|phi| phi.is_finite()).unwrap_or(0.0);
        // No minimiser of φ has an ω below ω*.
        let is_flattered = match least_omega.outer_excess.filter(|_| basis == Basis::Answer) {
            Some(excess) => excess < -LEVEL,
            None => least_omega.phi > leader.phi + (LEVEL * leader.phi.abs()).max(TOLERANCE * first_phi.abs()),
        };
        let flattered = is_flattered.then(|| least_omega.clone());
        let unranked = standings.iter().find(|standing| basis.has_answer() && !standing.has_iterates).cloned();
        Some(Self { basis, leader: leader.clone(), level, flattered, unranked, is_alone: standings.len() == 1 })
    }

    /// Returns the style of the run that leads, or of the first seed of the method that does.
    pub fn leader(&self) -> usize {
        self.leader.style
    }

    /// Says whether this is the run that leads, or a seed of the method that does.
    pub fn is_led_by(&self, entry: &Entry) -> bool {
        entry.style == self.leader.style || self.leader.seeds > 1 && entry.label == self.leader.label
    }

    /// Gives the result in a few words, for a list.
    pub fn result(&self) -> String {
        let label = &self.leader.label;
        match (self.basis, self.leader.distance) {
            (Basis::Answer, Some(distance)) => format!("{} to x′: {label}", significant(distance, 2)),
            (Basis::Estimate, Some(distance)) => format!("≈{} to x′: {label}", significant(distance, 2)),
            _ => format!("least φ: {label}"),
        }
    }

    pub fn in_words(&self) -> String {
        match self.sentences(Naming::Label) {
            (finding, Some(caution)) => format!("{finding} {caution}"),
            (finding, None) => finding,
        }
    }

    /// Says who leads, and then what would mislead.
    pub fn sentences(&self, naming: Naming) -> (String, Option<String>) {
        let name = |standing: &Standing, naming| match naming {
            Naming::Label => standing.label.clone(),
            // A tag is that of one seed.
            Naming::TagAndLabel if standing.seeds > 1 => standing.label.clone(),
            Naming::TagAndLabel => format!("{} {}", tag(standing.style), standing.label),
            Naming::Brief | Naming::Tag => tag(standing.style),
        };
        let is_full = matches!(naming, Naming::Label | Naming::TagAndLabel);
        let leader = name(&self.leader, if naming == Naming::Brief { Naming::TagAndLabel } else { naming });
        let answer = if self.basis == Basis::Estimate { "≈x′" } else { "x′" };
        let distance = significant(self.leader.distance.unwrap_or(f64::NAN), 2);
        let (leaders, are, have) = match self.level {
            0 => (leader.clone(), "is", "has"),
            more => (format!("{leader} and {more} more"), "are", "have"),
        };
        let is_far = self.leader.distance.is_some_and(|distance| distance > FAR);
        let finding = match self.basis {
            Basis::Answer | Basis::Estimate if self.is_alone => format!("{leader} is {distance} away from {answer}."),
            Basis::Answer | Basis::Estimate if is_far && self.level > 0 => format!("No run is near {answer}."),
            Basis::Answer | Basis::Estimate if is_full => {
                format!("{leaders} {are} nearest to {answer} ({distance} away).")
            }
            Basis::Answer | Basis::Estimate => format!("{leaders} {are} nearest to {answer}."),
            Basis::Unattained if is_full => format!("No x′ exists. {leaders} {have} the least φ."),
            Basis::Unattained => format!("No x′; {leaders} {have} the least φ."),
            Basis::Pending => format!("No x′ yet; {leaders} {have} the least φ."),
            Basis::Unmeasured => format!("{leaders} {have} the least φ."),
            Basis::NoAnswer => format!("No x′ is known; {leaders} {have} the least φ."),
        };
        let finding = match self.leader.seeds {
            1 => finding,
            seeds => format!("Median of {seeds} seeds: {finding}"),
        };
        if let Some(unranked) = &self.unranked {
            return (finding, Some(format!("{} has no iterates, so it is not ranked.", name(unranked, naming))));
        }
        let caution = self.flattered.as_ref().map(|flattered| match name(flattered, naming) {
            other if self.basis != Basis::Answer => format!("{other} has the least ω, but at a larger φ."),
            _ if flattered.style == self.leader.style && self.level == 0 => {
                "Its ω is low only because its φ is unfinished.".into()
            }
            other if is_full => format!("{other} has the least ω, but only because its φ is unfinished."),
            other => format!("{other}'s ω is low only because its φ is unfinished."),
        });
        (finding, caution)
    }
}
