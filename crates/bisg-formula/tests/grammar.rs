use bisg_formula::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PARAMS: &[Param] = &[
    Param::number("alpha", 0.85, Interval::above(0.5).at_most(1.0), ""),
    Param::integer("blocks", 1.0, Interval::at_least(1.0), ""),
    Param::choice("step", "constant", "constant|backtracking", ""),
    Param::derived("c", "the largest allowed", Interval::POSITIVE, ""),
];

fn refusal(formula: &str) -> String {
    parse_call(formula).and_then(|call| bind_grid(&call, PARAMS)).unwrap_err().within(formula).to_string()
}

#[test]
fn an_objective_is_a_weighted_sum_whose_names_ignore_case_and_dashes() {
    let terms = parse_sum(" L1+5e-2 * Squared-L2 + box(-inf, upper = 6_0)").unwrap();
    let shown: Vec<_> = terms.iter().map(Term::to_string).collect();
    assert_eq!(shown, ["l1", "0.05*squared_l2", "box(-inf, upper=60)"]);
}

#[test]
fn lists_make_a_grid_in_order() {
    let call = parse_call("m(alpha=[0.6, 1], step=['constant', Backtracking])").unwrap();
    let grid = bind_grid(&call, PARAMS).unwrap();
    let labels: Vec<_> = grid.iter().map(|point| point.label("m")).collect();
    assert_eq!(labels.len(), 4);
    assert_eq!(labels[1], r#"m(alpha=0.6, step="backtracking")"#);
    assert_eq!(labels[2], r#"m(alpha=1, step="constant")"#);
    assert_eq!((grid[0].count("blocks"), grid[0].optional_number("c")), (1, None));
}

#[test]
fn an_error_points_at_the_spot_and_suggests_the_nearest_name() {
    let expected = "unknown parameter `alhpa`; did you mean `alpha`?\n    m(c=1, alhpa=1)\n           ^^^^^^^";
    assert_eq!(refusal("m(c=1, alhpa=1)"), expected);
}

#[test]
fn each_kind_of_slip_is_named() {
    for (formula, cause) in [
        ("m(alpha=0.5)", "must be a number in (0.5, 1], not 0.5"),
        ("m(blocks=1.5)", "a whole number"),
        ("m(c=inf)", "(0, inf)"),
        ("m(step=fast)", "one of constant, backtracking"),
        ("m(0.9, alpha=0.9)", "given twice"),
        ("m(alpha=[])", "not []"),
        ("m(alpha=0.9", "expected `,` or `)`"),
        ("m(step=\"constant)", "never closed"),
        ("m(alpha=1.2.3)", "not a number"),
        ("", "expected a name"),
        (&format!("m({})", "[".repeat(10_000)), "nest"),
    ] {
        assert!(refusal(formula).contains(cause), "{formula}: {}", refusal(formula));
    }
    assert!(parse_sum("l1 - l2").unwrap_err().message.contains("convexity"));
}

#[test]
fn a_formula_has_at_most_a_thousand_terms_and_a_list_is_not_a_sum() {
    let sum = |terms: usize| vec!["l1"; terms].join(" + ");
    assert_eq!(parse_sum(&sum(1000)).unwrap().len(), 1000);
    for formula in [sum(1001), format!("f({}) + g({})", sum(600), sum(600))] {
        assert!(parse_sum(&formula).unwrap_err().message.contains("at most 1000 terms"));
    }
    assert!(parse_call(&format!("drop([{}])", vec!["name"; 5000].join(", "))).is_ok());
}

#[test]
fn control_characters_are_not_echoed() {
    assert!(!refusal("m(\u{1b}[2J)").contains('\u{1b}'));
}

fn formula() -> impl Strategy<Value = String> {
    let number = any::<f64>().prop_filter("not NaN", |number| !number.is_nan()).prop_map(number_text);
    let text = ".{0,6}".prop_map(|text| Expression::Text(text).to_string());
    let value = prop_oneof![number, text].prop_recursive(3, 12, 3, |inner| {
        let items = prop::collection::vec(inner, 1..3).prop_map(|items| items.join(", "));
        prop_oneof![
            items.clone().prop_map(|items| format!("[{items}]")),
            items.prop_map(|items| format!("2*g({items}) + h"))
        ]
    });
    value.prop_map(|value| format!("f(a={value})"))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn printing_undoes_parsing(formula in formula()) {
        prop_assert_eq!(parse_call(&formula).unwrap().to_string(), formula);
    }

    #[test]
    fn any_text_parses_or_fails_at_a_spot_inside_it(text in r#"[a-cé0-9e(),=*+. \[\]"'\\-]{0,24}"#) {
        if let Err(error) = parse_sum(&text) {
            prop_assert!(text.get(error.span.start..error.span.end).is_some());
            prop_assert!(error.to_string().contains('^'));
        }
    }
}

#[test]
fn a_parameter_answers_to_its_greek_letter() {
    use bisg_formula::{Interval, Param, bind, parse_call};

    let declared = |names: &[&'static str]| {
        Vec::from_iter(names.iter().map(|name| Param::number(name, 0.0, Interval::FINITE, "")))
    };
    let label = |text: &str, names: &[&'static str]| {
        bind(&parse_call(text).unwrap(), &declared(names))
            .map(|bound| bound.label("m"))
            .map_err(|error| error.to_string())
    };
    assert_eq!(label("m(α=1, λ₀=2, µ=3)", &["alpha", "lambda0", "mu"]).unwrap(), "m(alpha=1, lambda0=2, mu=3)");
    assert_eq!(label("m(α=1, alpha=2)", &["alpha", "α"]).unwrap(), "m(alpha=2, α=1)");
    assert!(label("m(α=1, alpha=2)", &["alpha"]).unwrap_err().contains("given twice"));
    assert!(label("m(ω=1)", &["alpha", "c"]).unwrap_err().contains("the choices are alpha, c"));
}
