//! The released types and entry points.

use bisg_data::internal::{self, Source};
use bisg_data::{DataSpec, Dataset, Format, Monitor, load, prepare, read_table};

use crate::support::settings;

#[test]
fn the_released_entry_points_give_the_same_data_and_log_as_the_main_path() {
    let (file, monitor) = (tempfile::NamedTempFile::new().unwrap(), Monitor::default());
    std::fs::write(&file, "a,y\n1,2\n# a note\n,4\n5,6\n7,8\n").unwrap();
    let source = Source { path: Some(file.path().into()), ..settings(r#""steps": ["split(0.25)", "impute"]"#) };
    let (expected, spec) = (crate::support::load(&source, 3, &monitor).unwrap(), DataSpec::from(source));
    assert_eq!(expected.log.notes, ["Comments are left out (1).", "impute filled in 1 cells."]);

    let table = read_table(&spec, 3, &monitor).unwrap();
    assert_eq!((table.rows, &table.log.notes[..]), (4, &expected.log.notes[..1]));
    let converted = Dataset::from(internal::Dataset::from(Dataset::from(expected.clone())));
    for dataset in [load(&spec, 3, &monitor).unwrap(), prepare(table, &spec, 3, &monitor).unwrap(), converted] {
        assert_eq!((dataset.fingerprint(), &dataset.log), (expected.fingerprint(), &expected.log));
        assert_eq!((dataset.names, dataset.target_name), (vec!["a".into()], "y".into()));
    }
}

#[test]
fn a_spec_keeps_every_key_through_a_source_and_is_stored_alike() {
    let text = r#"{"path":"p","dataset":"d","synthetic":"s","target":2,"target_path":"t","steps":["intercept"],
        "format":"mtx","separator":";","encoding":"e","header":true,"skip_lines":3,"footer":false,"quotes":true,
        "decimal":",","missing":["NA"],"index_column":false,"sheet":"h","entry":"n","first_index":1,"features":4}"#;
    let spec: DataSpec = serde_json::from_str(text).unwrap();
    assert_eq!(Source::from(spec.clone()), serde_json::from_str(text).unwrap());
    assert_eq!(DataSpec::from(Source::from(spec.clone())), spec);
    assert_eq!(serde_json::to_string(&spec).unwrap(), String::from_iter(text.split_whitespace()));
    assert_eq!(serde_json::to_string(&DataSpec::default()).unwrap(), r#"{"steps":[]}"#);
    assert!(serde_json::from_str::<DataSpec>(r#"{"image": "camera"}"#).is_err());
}

#[test]
fn a_spec_takes_every_name_of_a_format_and_holds_those_that_it_can() {
    let format = |name| serde_json::from_str::<DataSpec>(&format!(r#"{{"format": "{name}"}}"#)).unwrap().format;
    let held = [Format::Csv, Format::Libsvm, Format::Mtx, Format::Npy, Format::Parquet, Format::Xlsx].map(Some);
    assert_eq!(["tsv", "svm", "matrix_market", "npy", "parquet", "xlsx"].map(format), held);
    assert_eq!(["arff", "json", "jsonl", "mat", "npz"].map(format), [None; 5]);
    for format in held {
        assert_eq!(DataSpec::from(Source::from(DataSpec { format, ..DataSpec::default() })).format, format);
    }
}
