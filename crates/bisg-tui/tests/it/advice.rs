//! What the screens say of a race and of its data.

use crate::bench::{Bench, USUAL};

/// Both classes are in each port and at every weight, but the two rows with no port are of class 1.
fn passengers(is_separable: bool) -> String {
    let mut table = "saved,name,port,weight\n".to_owned();
    for row in 0..24 {
        let saved = if is_separable { usize::from(row % 4 > 1) } else { row / 8 % 2 };
        table += &format!("{saved},person {row},{},{}\n", ["east", "west"][row / 4 % 2], 3000 + 500 * (row % 4));
    }
    table + "1,late,,4000\n1,later,,4500\n"
}

fn with_passengers(is_separable: bool) -> Bench {
    let mut bench = Bench::new(USUAL, "");
    bench.open("short.toml", "inner = 'logistic'\nmethods = ['bi_sg']\n[stop]\niterations = 5");
    bench.open("passengers.csv", &passengers(is_separable));
    bench.expect("t", "Press ! to add the step drop(columns=[\"name\"])");
    bench
}

#[test]
fn a_category_of_missing_cells_is_named_and_the_advice_ends_in_a_certificate() {
    let mut bench = with_passengers(false);
    bench.expect("!", "Cells are missing in `port`");
    bench.press("aone_hot\n\nr");
    bench.await_words("`port=(missing)` has 2 rows, of one class only");
    bench.press("!");
    bench.await_words("`weight` is 5600 times the size of `port=west`");
    bench.press("!");
    bench.await_words("26 × 4  φ* = ");
    bench.await_words("(certified)");
    bench.expect("!", "There is no advice to take now");
}

#[test]
fn where_a_number_separates_the_rows_the_advice_is_a_bound() {
    let mut bench = with_passengers(true);
    bench.press("!!!!r");
    bench.await_words("Press ! to add l2_ball(radius=10) to φ");
    bench.press("!");
    bench.await_words("(certified)");
}

#[test]
fn the_verdict_and_the_distance_outlast_all_else_on_a_small_screen() {
    let mut bench = Bench::new(USUAL, "");
    for (width, height) in [(40, 12), (60, 16), (80, 24), (160, 48)] {
        let text = bench.draw(width, height).to_string();
        let leader = text.lines().find(|row| row.contains("★ fbi_pg")).unwrap_or_default();
        assert!(
            text.contains("nearest to x′") && text.matches("to x′").count() == 2 && leader.contains("e-"),
            "{text}"
        );
    }
}

#[test]
fn every_heading_and_state_in_the_table_is_defined_behind_one_key() {
    let mut bench = Bench::new(USUAL, "");
    let screen = bench.draw(200, 60).to_string();
    let heading = screen.lines().find(|row| row.contains("steps/s")).unwrap().trim_matches('"').to_owned();
    bench.press("?");
    let help = bench.draw(200, 90).to_string();
    for term in heading.split("  ").map(str::trim).chain(["all steps", "certified", "−log₁₀ Δφ"]) {
        assert!(help.contains(term), "{term}");
    }
}

#[test]
fn a_negative_coefficient_has_its_bar_on_the_left() {
    let text = Bench::new(USUAL, "jjjjjj\n").text();
    let rows = Vec::from_iter(text.lines().filter(|row| row.contains("━│") || row.contains("│━")));
    assert!(rows.len() > 5 && rows.iter().any(|row| row.contains("━│")), "{text}");
    for row in rows {
        let value = row.rsplit_once('│').unwrap().0.split_whitespace().rev().filter(|word| !word.contains('━')).nth(1);
        assert_eq!(value.unwrap().starts_with('-'), row.contains("━│"), "{row}");
    }
}
