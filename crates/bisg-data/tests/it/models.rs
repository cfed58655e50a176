use std::collections::BTreeSet;

use bisg_data::internal::{Dataset, Link, Model, Predictions, PrepareOptions, Source, prepare};
use bisg_data::{ColumnRef, Monitor, Result};
use bisg_linalg::Random;

use crate::support::read;

fn fitted(text: &str, steps: &[&str], seed: u64, link: Link) -> (Dataset, Model) {
    let steps = steps.iter().map(ToString::to_string).collect();
    let source = Source { target: Some(ColumnRef::Name("y".into())), steps, ..Source::default() };
    let options = PrepareOptions { seed, shape: None, guesses_target: true };
    let dataset = prepare(read(text).unwrap(), &source, options, &Monitor::default()).unwrap();
    let model = dataset.model(link);
    (dataset, model)
}

fn predicted(model: &Model, x: &[f64], text: &str) -> Result<Predictions> {
    model.predict(x, read(text).unwrap(), &Monitor::default())
}

/// The same rows twice: with the target, and without it in another order of the columns.
fn random_rows(random: &mut Random) -> [String; 2] {
    const WORDS: [&str; 5] = ["red", "green", "apple", "tree", "house"];
    let mut texts = ["a,b,y,gappy,kind,words\n".to_owned(), "words,kind,gappy,b,a\n".to_owned()];
    for row in 0..40 {
        let [a, b, y] = [1e3, 1e-2, 1.0].map(|scale| scale * random.normal());
        let gappy = if row % 7 == 3 { String::new() } else { random.normal().to_string() };
        let kind = ["p", "q", "r", ""][(row + random.below(2)) % 4];
        let words = [(); 4].map(|()| WORDS[random.below(5)]).join(" ");
        texts[0] += &format!("{a},{b},{y},{gappy},{kind},{words}\n");
        texts[1] += &format!("{words},{kind},{gappy},{b},{a}\n");
    }
    texts
}

const AFFINE: &[&str] =
    &[r#"select(["a", "b"])"#, "min_max(lower=-1)", "intercept", "collinear(3, of=2)", "standardize"];
const CHAINS: [&[&str]; 7] = [
    AFFINE,
    &[r#"drop("words")"#, "impute(median)", "one_hot", "standardize", "polynomial(2)", "scale_target"],
    &["split(0.25)", r#"drop("words")"#, "one_hot(drop_first=true)", "impute", "min_max", "random_features(9)"],
    &[r#"bigrams("words", top=8)"#, "two_classes(above=0)", "intercept"],
    &["head(30)", "sample(20)", r#"drop(["words", "kind"])"#, "drop_missing", "standardize"],
    &[r#"select(["a", "kind"])"#, "one_hot", "polynomial(3)", "collinear(2, of=2)"],
    &[r#"select(["kind", "words"])"#, r#"drop_missing("kind")"#, "ratings"],
];

#[test]
fn predictions_on_the_training_rows_are_ax_bit_for_bit_through_every_step() {
    for seed in 0..6 {
        let mut random = Random::new(seed, 0);
        let [training, shuffled] = random_rows(&mut random);
        for steps in CHAINS {
            let (dataset, model) = fitted(&training, steps, seed, Link::Value);
            let model: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
            let x = random.normals(dataset.names.len());
            let predictions = predicted(&model, &x, &shuffled).unwrap();
            // Steps may leave rows out, but keep the order of the rest.
            let mut scores = predictions.scores.unwrap_or(predictions.values).into_iter();
            let products = dataset.training.features.view().times(&x);
            assert!(products.iter().all(|product| scores.any(|score| score == *product)), "{steps:?}, seed {seed}");
        }
    }
    let name = |step: &&'static str| step.split('(').next().unwrap();
    let covered = BTreeSet::from_iter(CHAINS.concat().iter().map(name).chain(["target_file"]));
    assert_eq!(covered, BTreeSet::from_iter(bisg_data::steps::STEPS.iter().map(|step| step.name)));
}

#[test]
fn weights_in_the_datas_own_units_predict_the_same_from_the_raw_columns() {
    let mut random = Random::new(1, 0);
    let [training, _] = random_rows(&mut random);
    let (dataset, model) = fitted(&training, &[AFFINE, &["scale_target(standardize)"]].concat(), 1, Link::Value);
    let x = random.normals(dataset.names.len());
    let (names, weights): (Vec<String>, Vec<f64>) = model.in_own_units(&x).unwrap().into_iter().unzip();
    assert_eq!(names, ["a", "b", "intercept"]);
    let prediction = predicted(&model, &x, "b,a\n0.5,700\n1,1\n").unwrap().values[0];
    assert!((700.0 * weights[0] + 0.5 * weights[1] + weights[2] - prediction).abs() < 1e-12 * prediction.abs());

    let (dataset, model) = fitted(&training, CHAINS[2], 1, Link::Value);
    assert!(model.in_own_units(&vec![1.0; dataset.names.len()]).unwrap_err().to_string().contains("not affine"));
}

#[test]
fn a_classifier_names_its_labels_counts_unseen_categories_and_names_a_missing_column() {
    let (_, model) = fitted("kind,y\np,no\nq,yes\n", &["one_hot", "two_classes"], 0, Link::LogOdds);
    let x = [-(3f64.ln()), 4f64.ln()];
    let predictions = predicted(&model, &x, "y,kind\nyes,p\nyes,q\nno,new\nno,newer\n").unwrap();
    let classes = [false, true, false, false].map(Some).to_vec();
    assert_eq!(predictions.classes, Some((["no", "yes"].map(String::from), classes)));
    let probabilities = predictions.probabilities.unwrap().into_iter();
    assert!(probabilities.zip([0.25, 0.8, 0.5, 0.5]).all(|(own, exact)| (own - exact).abs() < 1e-15));
    assert_eq!(predictions.error, Some(("share misclassified", 0.25, 4)));
    assert!(predictions.warnings.iter().any(|warning| warning.contains("In 2 of the 4 rows")));
    assert!(
        predicted(&model, &x, "y,sort\nno,1\nno,2\n").unwrap_err().to_string().contains("lacks the columns `kind`")
    );
}

#[test]
fn only_lines_that_become_no_row_are_said_to_get_no_prediction() {
    let (_, model) = fitted("a,y\n1,2\n3,4\n", &[], 0, Link::LogOdds);
    let warnings = |text| predicted(&model, &[1.0], text).unwrap().warnings.concat();
    assert!(warnings("a,y\n1,2\n# a note\n3,4\n").contains("Comments are left out (1). They get no row"));
    assert_eq!(warnings("a,,y\n1,,2\n3,,4\n"), "");
    assert_eq!(warnings(r#"{"version": 1, "rows": [{"a": 1}, {"a": 3}]}"#), "");
}
