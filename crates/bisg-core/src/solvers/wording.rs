//! What several solvers have to say.

use bisg_linalg::kernels::norm;

use crate::Objective;

/// The first few. `names` may be empty.
pub(crate) fn named_columns(names: &[String], columns: &[usize]) -> String {
    const MOST_NAMED: usize = 6;
    let name = |&column: &usize| names.get(column).map_or(format!("column {column}"), |name| format!("`{name}`"));
    let named = Vec::from_iter(columns.iter().take(MOST_NAMED).map(name)).join(", ");
    match columns.len().saturating_sub(MOST_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// With twelve digits, each bound rounded outwards.
pub(crate) fn bounds_note(name: &str, lower: f64, upper: f64) -> String {
    let outwards = |bound: f64, side: f64| {
        if bound == 0.0 { "0".into() } else { format!("{:.11e}", bound + side * 5e-12 * bound.abs()) }
    };
    format!("By a dual point and a feasible one, {} ≤ {name} ≤ {}.", outwards(lower, -1.0), outwards(upper, 1.0))
}

/// `by` says what separates them, after a space, or is empty.
pub(crate) fn separable_rows_warning(separable: usize, rows: usize, by: &str) -> String {
    format!(
        "{separable} of the {rows} rows are separable{by}, so φ* is an infimum that no point reaches: ω grows without \
         bound as Δφ falls, and there is no ω* or x′. Compare runs by ω at equal Δφ, or add a bound such as \
         l2_ball(radius=…) to φ."
    )
}

pub(crate) fn outer_is_unattained(separable: usize, by: &str) -> String {
    format!(
        "ω keeps falling among the minimisers of φ, since {separable} of its rows are separable{by}, so the problem has \
         no answer; add a little squared_l2 to ω"
    )
}

pub(crate) fn thin_rank(columns: &str, margin: f64) -> String {
    format!(
        "{columns} is within {margin:.0e} of a combination of other columns, so rounding decides the rank; \
         `standardize` may part them, or `drop` it"
    )
}

pub(crate) fn margins_note(margins: impl IntoIterator<Item = String>) -> Option<String> {
    let margins = Vec::from_iter(margins);
    (!margins.is_empty()).then(|| format!("Relative margins: {}.", margins.join("; ")))
}

/// Bounds on ω* that are `width` apart keep x′ within a distance, by ω's strong convexity. Says it, if that is far.
pub(crate) fn flatness_note(outer: &Objective, x: &[f64], width: f64) -> Option<String> {
    let distance = (2.0 * width / outer.strong_convexity()).sqrt() / norm(x);
    (distance.is_finite() && distance > 1e-4)
        .then(|| format!("These bounds fix x′ only to a relative distance of {distance:.0e}."))
}
