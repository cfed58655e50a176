//! Slopes from some of the rows, for stochastic and incremental methods.

use bisg_linalg::kernels::add_scaled;
use bisg_linalg::{Random, scratch};

use crate::evaluator::Outcome;
use crate::{Evaluator, Halt, Objective, Term};

/// Which rows a mini-batch has: with the run's seed, its number decides.
#[derive(Debug, Clone, Copy)]
pub struct Batch {
    pub size: usize,
    pub number: u64,
}

/// Which objective a mini-batch is of. Each draws from a stream of the seed of its own.
#[derive(Debug, Clone, Copy)]
pub enum Level {
    /// φ, without its constraints.
    Inner,
    Outer,
}

/// An unbiased estimate of a slope. Each loss draws its rows without replacement, and other terms are exact.
pub fn batch_slope(oracles: &mut Evaluator, level: Level, batch: Batch, x: &[f64], out: &mut [f64]) -> Outcome {
    let (objective, stream) = match level {
        Level::Inner => (&oracles.problem.finite_inner, 0xb1 << 56),
        Level::Outer => (&oracles.problem.outer, 0xb2 << 56),
    };
    let (mut random, size) = (Random::new(oracles.seed, stream ^ batch.number), batch.size);
    oracles.calls.gradients += u64::from(!objective.is_empty());
    out.fill(0.0);
    scratch::with(x.len(), |slope| {
        for term in &objective.terms {
            if let Some(rows) = term.rows_to_split().filter(|&rows| size < rows) {
                term.oracle.batch_slope(&random.distinct(size, rows), x, slope)?;
                add_scaled(out, term.weight * rows as f64 / size as f64, slope);
                oracles.memory.rows_read += size as u64;
            } else {
                term.oracle.slope(x, slope)?;
                add_scaled(out, term.weight, slope);
                oracles.memory.rows_read += term.oracle.details().rows_read as u64;
            }
        }
        Ok(())
    })
}

/// Splits φ, without its constraints, into at most `wanted` parts by rows, and returns how many there are.
/// A term that has no rows is shared out evenly.
pub fn split_rows(oracles: &mut Evaluator, wanted: usize) -> Result<usize, Halt> {
    let whole = &oracles.problem.finite_inner;
    let count = whole.terms.iter().filter_map(Term::rows_to_split).min().map_or(1, |rows| wanted.min(rows));
    let part = |term: &Term, index: usize| match term.rows_to_split() {
        Some(rows) if count > 1 => {
            Ok(Term { oracle: term.oracle.rows(index * rows / count..(index + 1) * rows / count)?, ..term.clone() })
        }
        _ => Ok(Term { weight: term.weight / count as f64, ..term.clone() }),
    };
    let component =
        |index| Ok(Objective::new(whole.terms.iter().map(|term| part(term, index)).collect::<Result<_, Halt>>()?));
    oracles.components = (0..count).map(component).collect::<Result<_, Halt>>()?;
    Ok(count)
}

pub fn component_slope(oracles: &mut Evaluator, index: usize, x: &[f64], out: &mut [f64]) -> Outcome {
    let component = &oracles.components[index];
    oracles.calls.gradients += u64::from(!component.is_empty());
    oracles.memory.rows_read += component.rows_read as u64;
    component.slope(x, out)
}
