use bisg_data::generate::generate;
use bisg_linalg::Echelon;

use crate::support::{prepared, rows};

const MIXED: &str = "Y,a,b,kind\n1,0,5,u\n2,,5,v\n3,4,5,\n4,8,5,u\n";

#[test]
fn steps_do_what_they_say_and_keep_the_names() {
    let dataset = prepared(MIXED, &["impute(with='median', columns='a')", "min_max", "one_hot", "intercept"]).unwrap();
    assert_eq!(dataset.names, ["a", "b", "kind=u", "kind=v", "kind=(missing)", "intercept"]);
    assert_eq!(rows(&dataset)[1], [0.5, 0.0, 0.0, 1.0, 0.0, 1.0]);
    assert_eq!(dataset.training.target, [1.0, 2.0, 3.0, 4.0]);

    let dataset = prepared(
        MIXED,
        &["drop_missing", "select([2, 'a'])", "standardize('a')", "polynomial(2)", "two_classes(above=2)"],
    )
    .unwrap();
    assert_eq!(dataset.names, ["b", "a", "b^2", "b*a", "a^2"]);
    assert_eq!(
        (rows(&dataset)[0].clone(), &dataset.training.target),
        (vec![5.0, -1.0, 25.0, -5.0, 1.0], &vec![0.0, 1.0])
    );
}

#[test]
fn text_and_missing_values_are_refused_with_the_step_that_handles_them() {
    for (text, steps, words) in [
        (MIXED, &[][..], "one_hot"),
        (MIXED, &["drop('kind')"], "impute or drop_missing"),
        (MIXED, &["drop('knid')"], "did you mean `kind`?"),
        (MIXED, &["minmax"], "did you mean `min_max`?"),
        ("y,a\nno,1\nyes,2\n", &[], "two_classes"),
        ("y,a\n1,1\n1,2\n1,3\n1,4\n1,5\n1,6..2\n", &["one_hot"], "row 6 has `6..2`"),
    ] {
        let message = prepared(text, steps).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let wide = prepared(MIXED, &["one_hot", "impute", "collinear(90, of=2)", "polynomial(9)"]).unwrap_err().to_string();
    assert!(wide.contains("above the limit"), "{wide}");
}

#[test]
fn sampling_splitting_and_collinear_columns() {
    let text = (0..50)
        .fold("y,a,b,c\n".to_owned(), |text, row| text + &format!("{row},{row},{},{}\n", row * row % 7, row % 5));
    let dataset = prepared(&text, &["sample(30)", "split(0.2)", "min_max", "collinear(4, of=2)", "head(99)"]).unwrap();
    let (training, held_out) = (&dataset.training, dataset.held_out.as_ref().unwrap());
    assert_eq!((training.target.len(), held_out.target.len(), dataset.names.len()), (24, 6, 7));
    assert!(
        training.target.is_sorted_by(|a, b| a < b) && held_out.target.iter().all(|row| !training.target.contains(row))
    );
    assert_eq!((rows(&dataset)[0][0], rows(&dataset)[23][0]), (0.0, 1.0));
    assert_eq!(Echelon::new(training.features.view(), &training.target).rank(), 3);
    assert!(dataset.log.warnings[0].contains("only 24 rows"));
    assert!(prepared(&text, &["min_max", "split"]).unwrap().log.warnings[0].contains("seen the test rows"));
}

#[test]
fn bigrams_count_stemmed_pairs_without_stop_words_or_digits() {
    let text = "y,title,author\n1,The Running dogs: running DOG in 2016,Ann Lee\n0,,Ann Lee\n1,Cats,\n";
    let dataset = prepared(text, &["bigrams(['title', 'author'], top=3)"]).unwrap();
    assert_eq!(dataset.names, ["ann lee", "run dog", "dog ann"]);
    assert_eq!(rows(&dataset), [[1.0, 2.0, 1.0], [1.0, 0.0, 0.0], [0.0; 3]]);
}

#[test]
fn the_ill_posed_generators_match_their_known_right_hand_sides() {
    use std::f64::consts::PI;
    let phillips =
        |s: f64| (6.0 - s.abs()) * (1.0 + 0.5 * (PI * s / 3.0).cos()) + 4.5 / PI * (PI * s.abs() / 3.0).sin();
    let cases = [
        ("phillips", -6.0, 6.0, phillips as fn(f64) -> f64),
        ("foxgood", 0.0, 1.0, |s| ((1.0 + s * s).powf(1.5) - s.powi(3)) / 3.0),
        ("baart", 0.0, PI / 2.0, |s| 2.0 * s.sinh() / s),
    ];
    for (name, low, high, exact) in cases {
        let target = generate(&format!("{name}(200)"), 0).unwrap().data.target;
        assert!(
            target
                .iter()
                .zip(0..)
                .all(|(b, row)| (b - exact(low + (high - low) * (f64::from(row) + 0.5) / 200.0)).abs() < 1e-4),
            "{name}"
        );
    }
}

#[test]
fn a_category_spelt_in_two_ways_gets_a_warning() {
    for (other, warnings) in [("CAFÉ", 1), ("café.", 1), ("cafe\u{301}", 1), ("ｃａｆé", 1), ("cafe", 0)] {
        let dataset = prepared(&format!("y,kind\n1,café\n2,{other}\n3,tea\n"), &["one_hot"]).unwrap();
        assert_eq!((dataset.names.len(), dataset.log.warnings.len()), (3, warnings), "{other}");
    }
}

#[test]
fn numbers_whose_squares_overflow_are_refused_until_they_are_scaled() {
    let text = "y,a\n1,1e160\n2,0\n";
    assert!(prepared(text, &[]).unwrap_err().to_string().contains("`a` has numbers too large to square"));
    assert_eq!(rows(&prepared(text, &["min_max"]).unwrap()), [[1.0], [0.0]]);
    assert!(prepared("y,a\n1e160,1\n2,0\n", &[]).unwrap_err().to_string().contains("`y` has numbers too large"));
}
