//! What several solvers have to say.

/// The first few. `names` may be empty.
pub(super) fn named_columns(names: &[String], columns: &[usize]) -> String {
    const MOST_NAMED: usize = 6;
    let name = |&column: &usize| names.get(column).map_or(format!("column {column}"), |name| format!("`{name}`"));
    let named = Vec::from_iter(columns.iter().take(MOST_NAMED).map(name)).join(", ");
    match columns.len().saturating_sub(MOST_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// With twelve digits, each bound rounded outwards.
pub(super) fn bounds_note(name: &str, lower: f64, upper: f64) -> String {
    let outwards = |bound: f64, side: f64| {
        if bound == 0.0 { "0".into() } else { format!("{:.11e}", bound * (1.0 + side * 5e-12)) }
    };
    format!("By a dual point and a feasible one, {} ≤ {name} ≤ {}.", outwards(lower, -1.0), outwards(upper, 1.0))
}

/// `by` says what separates them, after a space, or is empty.
pub(super) fn separable_rows_warning(separable: usize, rows: usize, by: &str) -> String {
    format!(
        "{separable} of the {rows} rows are separable{by}, so φ* is an infimum that no point reaches: ω grows without \
         bound as Δφ falls, and there is no ω* or x′. Compare runs by ω at equal Δφ, or add a bound such as \
         l2_ball(radius=…) to φ."
    )
}
