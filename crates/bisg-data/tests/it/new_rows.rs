//! Rows in a file of their own, as `predict` and a `like` set read them.

use bisg_data::internal::{Dataset, Link, Model, Source, prepare_like};
use bisg_data::{Monitor, Result};
use bisg_linalg::{Observations, Random};

use crate::support::{load, on_file, prepared, rows, settings};

struct Trained {
    source: Source,
    dataset: Dataset,
}

impl Trained {
    fn on(text: &str, given: &str, steps: &[&str]) -> Self {
        let source = Source { steps: steps.iter().map(ToString::to_string).collect(), ..settings(given) };
        Self { dataset: on_file(text.as_bytes(), source.clone(), load).unwrap(), source }
    }

    fn like(&self, text: &str) -> Result<(Observations, String)> {
        on_file(text.as_bytes(), Source::default(), |source, seed, monitor| {
            let table = self.dataset.fitted().read_rows(source, &self.source, seed, monitor)?;
            prepare_like(&self.dataset, table, source, monitor).map(|(rows, log)| (rows, log.warnings.concat()))
        })
    }

    /// The model goes through its stored form, which `edit` may change.
    fn predict(&self, text: &str, x: &[f64], edit: fn(&mut serde_json::Value)) -> Result<(Vec<f64>, String)> {
        let mut stored = serde_json::json!(self.dataset.model(Link::Value));
        edit(&mut stored["recipe"]);
        let model: Model = serde_json::from_value(stored).unwrap();
        let table = on_file(text.as_bytes(), Source::default(), |source, seed, monitor| {
            model.recipe().read_rows(source, &self.source, seed, monitor)
        })?;
        let predictions = model.predict(x, table, &Monitor::default())?;
        Ok((predictions.scores.unwrap_or(predictions.values), predictions.warnings.concat()))
    }

    /// Checks that both ways give these rows, and returns the warnings of each.
    fn check(&self, text: &str, expected: &[Vec<f64>]) -> [String; 2] {
        let (like, like_warnings) = self.like(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let found = Vec::from_iter(like.features.view().to_dense().rows().into_iter().map(|row| row.to_vec()));
        assert_eq!(found, expected, "{like_warnings}\n{text}");
        let x = Random::new(0, 0).normals(self.dataset.names.len());
        let (scores, warnings) = self.predict(text, &x, |_| {}).unwrap();
        assert_eq!(scores.len(), expected.len(), "{text}");
        for (score, row) in scores.iter().zip(expected) {
            assert!((score - bisg_linalg::kernels::dot(row, &x)).abs() < 1e-9, "{text}");
        }
        [like_warnings, warnings]
    }
}

const CATEGORIES: [&[&str]; 9] = [
    &["3.1", "3.10", "V3"],
    &["3.1", "3.10", "3.2"],
    &["042", "42", "AB", ""],
    &["01", "02", "10", "NA"],
    &["true", "false", "maybe"],
    &["true", "false", ""],
    &["None", "-", "1", "low", "NA"],
    &["1", "2.50", "-", "-999"],
    &["9007199254740992001", "9007199254740992002", "7"],
];

#[test]
fn any_subset_of_the_training_rows_is_prepared_as_it_was_in_training() {
    for seed in 0..36 {
        let mut random = Random::new(seed, 0);
        let [first, second] = [seed as usize % 9, random.below(9)].map(|kind| CATEGORIES[kind]);
        let (separator, sizes) = match random.below(3) {
            0 => (";", ["1.250", "0,5", "12.000", "-", "3"]),
            1 => ("\t", ["1,250", "0.5", "12,000", "", "3"]),
            _ => (",", ["1.250", "0.5", "-999", "none", "3"]),
        };
        let mut given = vec![r#""target": 3"#];
        let mut top = String::new();
        if random.below(3) == 0 {
            given.push(r#""skip_lines": 1"#);
            top += "Measured in spring\n";
        }
        if random.below(3) == 0 {
            given.push(r#""missing": [-999, "NA", "none", "-"]"#);
        }
        match random.below(4) {
            0 => given.push(r#""header": false"#),
            _ => top += &(["first", "size", "second", "y\n"].join(separator)),
        }
        let line = |row: usize| {
            let cells =
                [first[row % first.len()], sizes[row % 5], second[row / 2 % second.len()], &format!("{row}7\n")];
            cells.join(separator)
        };
        let lines = Vec::from_iter((0..20).map(line));
        let steps = ["impute(median, 1)", "one_hot([0, 2])", "standardize", "scale_target"];
        let trained = Trained::on(&(top.clone() + &lines.concat()), &given.join(","), &steps);
        let all = rows(&trained.dataset);
        assert_eq!(all.len(), lines.len(), "seed {seed}");

        for count in [1, 2, 3 + random.below(9)] {
            let chosen = random.distinct(count, lines.len());
            let text = chosen.iter().fold(top.clone(), |text, &row| text + &lines[row]);
            let warnings = trained.check(&text, &Vec::from_iter(chosen.iter().map(|&row| all[row].clone())));
            assert!(!warnings.concat().contains("training rows lack"), "{warnings:?}\n{text}");
            let target = Vec::from_iter(chosen.iter().map(|&row| trained.dataset.training.target[row]));
            assert_eq!(trained.like(&text).unwrap().0.target, target, "{text}");
        }
    }
}

#[test]
fn a_known_word_among_numeric_codes_is_no_header_and_no_note() {
    let lines = ["1,1\n", "2,2\n", "AB,x\n", "-,-\n", "Total,1\n", "New York,\n"];
    let training = String::from_iter(lines.map(|line| line.replace('\n', ",5\n")));
    let trained = Trained::on(&format!("c,d,y\n1,1,5\n{training}2,2,5\n"), r#""target": "y""#, &["one_hot([0, 1])"]);
    let all = rows(&trained.dataset);
    for word in 2..lines.len() {
        for chosen in [[word, 0, 1, 0], [0, word, 1, 0], [0, 1, 0, word]] {
            let text = String::from_iter(chosen.map(|row| lines[row]));
            trained.check(&format!("c,d\n{text}"), &chosen.map(|row| all[row + 1].clone()));
        }
    }
}

#[test]
fn codes_stay_apart_by_their_spelling_and_plain_numbers_keep_their_names() {
    let names = |cells: [&str; 3], step: &str| {
        let text = String::from_iter(cells.map(|cell| format!("{cell},5,1\n")));
        prepared(&format!("c,d,y\n{text}"), &[step]).unwrap().names.join(" ")
    };
    assert_eq!(names(["1.2", "1.20", "1.3"], "one_hot('c')"), "c=1.2 c=1.20 c=1.3 d");
    assert_eq!(names(["02", "10.0", "1"], "one_hot('c')"), "c=1 c=10 c=2 d");
    assert_eq!(names(["true", "false", "true"], "one_hot(0)"), "c=0 c=1 d");
    assert_eq!(names(["7", "07", "8"], "ratings"), "x[7,5] x[8,5] x[07,5]");
    let classes = prepared("a,y\n1,1.2\n2,1.20\n3,2\n", &["two_classes('1.20')"]).unwrap();
    assert_eq!(classes.training.target, [0.0, 1.0, 0.0]);
    let json = r#"{"c": [9007199254740992001, 9007199254740992002], "y": [1, 2]}"#;
    assert!(prepared(json, &["one_hot('c')"]).unwrap().log.warnings[0].contains("save it as text"));
    let arff = "@relation r\n@attribute c {1.2, 1.20}\n@attribute y real\n@data\n1.2,1\n1.20,2\n";
    assert_eq!(prepared(arff, &["one_hot('c')"]).unwrap().names, ["c=1.2", "c=1.20"]);
}

#[test]
fn an_unseen_code_gets_no_indicator_and_a_warning_whatever_it_looks_like() {
    for steps in [&["one_hot('c')"][..], &["min_max(upper=5)", "one_hot('c')"]] {
        let trained = Trained::on("c,y\n1.5,1\n2,2\n", r#""target": "y""#, steps);
        for code in ["2b", "1.50", "02"] {
            for warning in trained.check(&format!("c,y\n2.0,1\n{code},1\n"), &[vec![0.0, 1.0], vec![0.0, 0.0]]) {
                assert!(warning.contains("In 1 of the 2 rows") && warning.contains(code), "{warning}");
            }
        }
    }
}

#[test]
fn a_stored_model_without_spellings_compares_its_codes_as_numbers() {
    let trained = Trained::on("c,y\n01,1\n2.50,2\n", r#""target": "y""#, &["one_hot('c')"]);
    let as_released = |recipe: &mut serde_json::Value| {
        recipe.as_object_mut().unwrap().remove("guesses").unwrap();
        recipe["inputs"][0].as_object_mut().unwrap().remove("codes").unwrap();
    };
    let (scores, warnings) = trained.predict("c,y\n01,0\n2.50,0\n2b,0\n1,0\n", &[3.0, 4.0], as_released).unwrap();
    assert!(scores == [3.0, 4.0, 0.0, 3.0] && warnings.contains("`2b`"), "{scores:?} {warnings}");
}

#[test]
fn a_file_that_was_saved_in_another_way_is_read_in_its_own() {
    let given = r#""target": "y", "skip_lines": 1, "separator": ";", "decimal": ",""#;
    let trained = Trained::on("Title\na;b;y\n1,5;2;3\n2,5;1;0\n", given, &[]);
    for text in ["b,a,y\n1,4.5,0\n2,6,0\n", "4.5 1 0\n6 2 0\n", r#"{"a": [4.5, 6], "b": [1, 2]}"#] {
        assert_eq!(trained.check(text, &[vec![4.5, 1.0], vec![6.0, 2.0]]), ["", ""]);
    }
    let bare = Trained::on("Title\n1,2\n3,4\n", r#""target": 1, "skip_lines": 1"#, &[]);
    assert!(bare.check("5,6\n7,8\n", &[vec![7.0]]).iter().all(|warning| warning.contains("`skip_lines`")));
    Trained::on("1,p\n2,q\n", r#""target": 0"#, &["one_hot"]).check("y,kind\n3,q\n4,q\n", &vec![vec![0.0, 1.0]; 2]);
    Trained::on("1 0:1 1:2\n", "", &[]).check("1 1:5\n", &[vec![0.0, 5.0]]);
}

#[test]
fn a_sheet_that_was_chosen_for_training_is_chosen_for_new_rows() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, a) in [("old", 1.0), ("new", 2.0)] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet.write_row(0, 0, ["a", "y"]).unwrap().write_row(1, 0, [a, 5.0]).unwrap();
    }
    let (bytes, trained) = (workbook.save_to_buffer().unwrap(), settings(r#""target": "y", "sheet": "new""#));
    let recipe = on_file(&bytes, trained.clone(), load).unwrap().fitted();
    let table = on_file(&bytes, Source::default(), |source, _, monitor| recipe.read_rows(source, &trained, 0, monitor));
    assert_eq!(crate::support::spelt(&table.unwrap()), "a=2 y=5");
}

#[test]
fn a_like_set_loses_rows_and_gets_classes_as_the_training_data_did() {
    let steps = ["drop_missing", "drop('b')", "two_classes('01')"];
    let trained = Trained::on("a,b,y\n1,1,01\n2,1,1\n3,1,none of them\n", r#""target": "y""#, &steps);
    let (rows, warnings) = trained.like("a,b,y\n4,,01\n5,1,1\n6,1,01\n7,1,2\n8,1,\n").unwrap();
    assert_eq!((rows.features.view().stored_values(), &rows.target[..]), (&[5.0, 6.0, 7.0][..], &[0.0, 1.0, 0.0][..]));
    assert!(warnings.contains("`y` has a value that the training rows lack, such as `2`"), "{warnings}");

    let trained = Trained::on("user,item,y\nann,1,4\nbo,2,5\n", r#""target": "y""#, &["ratings"]);
    trained.check("user,item,y\nbo,1,3\n", &[vec![1.0, 0.0, 0.0, 0.0]]);
    assert!(trained.like("user,item,y\ncy,1,3\n").unwrap_err().to_string().contains("`user` has `cy`"));
}

#[test]
fn new_amounts_with_two_decimal_marks_are_refused() {
    let trained = Trained::on("a;y\n1,5;1\n2,5;2\n", r#""target": "y", "decimal": ",""#, &[]);
    trained.check("a;y\n1,234;1\n2,5;2\n", &[vec![1.234], vec![2.5]]);
    let mixed = "a;y\n1,234;1\n2.5;2\n2,5;3\n";
    for refusal in [trained.like(mixed).map(drop), trained.predict(mixed, &[1.0], |_| {}).map(drop)] {
        assert!(refusal.unwrap_err().to_string().contains("`a` has `2.5` in row 2"));
    }
}

#[test]
fn a_code_with_a_point_does_not_turn_decimal_commas_into_thousands() {
    let trained = Trained::on("code,a,b,y\n3.10,1.5,2.5,1\nAB,2.5,3.5,2\n", r#""target": "y""#, &["one_hot('code')"]);
    let rows = "code;a;b;y\n3.10;1,250;2,5;1\n3.10;2,750;3,5;2\n";
    for refusal in [trained.like(rows).map(drop), trained.predict(rows, &[1.0; 4], |_| {}).map(drop)] {
        assert!(
            refusal.unwrap_err().to_string().contains("`1,250` in the column `a` could have decimals or thousands")
        );
    }
}
