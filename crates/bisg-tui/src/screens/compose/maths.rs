//! An objective in symbols, and what is known of it.

use bisg_core::Objective;
use bisg_core::internal::{OracleKind, prox_is_iterated};
use bisg_core::objective::OracleInfo;
use bisg_formula::{Expression, Term, number_text};
use bisg_report::numbers::significant;

/// A combinator's formula is followed by that of its operand.
pub fn in_symbols(terms: &[Term], oracles: &[&OracleInfo]) -> String {
    let named = |term: &Term| oracles.iter().find(|oracle| oracle.name == term.call.name);
    let of_term = |term: &Term| {
        let operand = term.call.arguments.iter().find_map(|argument| match &argument.value {
            Expression::Sum(terms) if named(&terms[0]).is_some() => Some(terms),
            _ => None,
        });
        let formula = match (named(term), operand) {
            (Some(oracle), _) if OracleKind::Set.includes(oracle) => format!("[{}]", oracle.formula),
            (Some(oracle), Some(operand)) if OracleKind::Combinator.includes(oracle) => {
                format!("({}, for h = {})", oracle.formula, in_symbols(operand, oracles))
            }
            (Some(oracle), _) => oracle.formula.to_string(),
            (None, _) => "?".into(),
        };
        if term.weight == 1.0 { formula } else { format!("{} · {formula}", number_text(term.weight)) }
    };
    terms.iter().map(of_term).collect::<Vec<_>>().join("  +  ")
}

pub fn constants(objective: &Objective, columns: usize) -> String {
    let is_known = |value: f64| value.is_finite() && value > 0.0;
    let known = |name: &str, value: f64| is_known(value).then(|| format!("{name} {}", significant(value, 4)));
    let prox = prox_is_iterated(objective).ok().map(|is_iterated| if is_iterated { "iterated" } else { "exact" });
    let quasi = objective.quasi_lipschitz(columns).ok().filter(|_| !objective.is_smooth());
    let facts = [
        Some(if objective.is_smooth() { "smooth" } else { "not smooth" }.to_owned()),
        known("L =", objective.partition(|term| term.is_smooth).0.gradient_lipschitz()),
        known("μ =", objective.strong_convexity()),
        prox.map(|kind| format!("{kind} prox")),
        objective.is_coercive().then(|| "coercive".into()),
        quasi.map(|quasi| format!("quasi-Lipschitz ({}, {})", significant(quasi.d1, 3), significant(quasi.d2, 3))),
    ];
    facts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}
