//! Files that NumPy, SciPy and pandas wrote (see `../files/make.py`), and ARFF and JSON as their users write them.

use std::path::Path;

use bisg_data::Result;
use bisg_data::internal::{ExportedProblem, Source, Table, read_trace, write_problem};
use bisg_linalg::Random;

use crate::binary_formats::zipped;
use crate::support::{load, on_file, prepared, read, read_with, rows, settings, spelt};

const MATRIX: &str = "column_0=1.5,0,4 column_1=0,-2,0.25";

pub fn bytes_of(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)).unwrap()
}

fn file(name: &str, given: &str) -> Result<Table> {
    read_with(bytes_of(name), settings(given))
}

#[test]
fn a_and_b_are_found_by_name_or_chosen() {
    for (name, given, beside) in [
        ("plain.npz", "", " b=7,8,9"),
        ("plain.npz", r#""target": 0, "format": "npz""#, ""),
        ("plain.npz", r#""target": 2"#, " b=7,8,9"),
        ("split.npz", "", r#" y_train="no","sí","no""#),
        ("csr.npz", "", ""),
        ("csc.npz", "", ""),
        ("coo.npz", "", ""),
        ("dia.npz", "", ""),
        ("sparse.mat", "", " y=7,8,9"),
        ("struct.mat", "", " Problem.b=7,8,9"),
        ("named.mat", r#""entry": "train", "target": "kinds""#, r#" kinds="no","sí","no""#),
    ] {
        let table = file(name, given).unwrap();
        assert_eq!((spelt(&table), table.log.warnings), (format!("{MATRIX}{beside}"), vec![]), "{name}");
    }
    assert_eq!(spelt(&file("plain.mat", "").unwrap()), "u=1.5,0,4 width=0,-2,0.25 b=7,8,9");
    assert_eq!(spelt(&file("split.npz", r#""entry": "X_test""#).unwrap()), "column_0=1.5,0 column_1=0,-2 y_test=7,8");
    let zip = zipped(&[("data.mat", &bytes_of("named.mat"))]);
    let mask = read_with(zip, settings(r#""entry": "mask", "target": 0"#)).unwrap();
    assert_eq!(spelt(&mask), "column_0=1,0,1 column_1=0,1,1");
}

#[test]
fn an_array_that_cannot_serve_is_refused_with_the_way_out() {
    let level_7_3 = [format!("{:124}", "MATLAB 7.3 MAT-file").as_bytes(), b"\0\x02IM"].concat();
    for (outcome, words) in [
        (
            file("named.mat", ""),
            "`train (3 × 2)`, `mask (3 × 2)`, `kinds (3 × 1)`; choose the matrix with the setting `entry`",
        ),
        (file("plain.mat", r#""entry": "z""#), "complex"),
        (file("plain.mat", r#""target": "x""#), "transposed"),
        (file("split.npz", r#""entry": "pickled""#), "astype(float)"),
        (file("split.npz", r#""entry": "cube""#), "reshape"),
        (file("level-4.mat", ""), "'-v7'"),
        (read(level_7_3), "save('data.mat', 'A', 'b', '-v7')"),
    ] {
        assert!(outcome.as_ref().is_err_and(|message| message.to_string().contains(words)), "{words}: {outcome:?}");
    }
}

#[test]
fn a_big_endian_matlab_file_with_numbers_in_a_smaller_type_is_read() {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_be_bytes()));
    let array = words(&[14, 48, 6, 8, 6, 0, 5, 8, 2, 1, 1 << 16 | 1, u32::from(b'A') << 24, 4 << 16 | 3, 0x0102_ffff]);
    let bytes = [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x01\0MI", &array].concat();
    assert_eq!(spelt(&read(bytes).unwrap()), "column_0=258,-1");
}

#[test]
fn b_may_come_from_another_file_of_arrays() {
    let mut source = settings("");
    source.target_path = Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/plain.mat"));
    assert_eq!(on_file(&bytes_of("csr.npz"), source, load).unwrap().training.target, [7.0, 8.0, 9.0]);
}

#[test]
fn a_code_for_missing_values_matches_as_the_file_rounds_it() {
    for name in ["single.npy", "single.npz", "single.mat", "single.parquet"] {
        let table = file(name, r#""missing": [-99.9, 1e20, 1e-60]"#).unwrap();
        assert_eq!(spelt(&table), "column_0=1,_ column_1=_,0", "{name}");
    }
    assert!(spelt(&file("types.parquet", r#""missing": [0.1]"#).unwrap()).contains("half=_,2"));
    assert!(spelt(&file("split.npz", r#""missing": [0.25001]"#).unwrap()).contains("column_1=0,-2,_"));
    // In double precision, a number that is merely near the code is data.
    assert!(spelt(&file("plain.npz", r#""missing": [0.250000001]"#).unwrap()).starts_with(MATRIX));
}

#[test]
fn a_damaged_file_of_arrays_is_read_or_refused_and_never_makes_our_parsers_panic() {
    let mut random = Random::new(3, 0);
    for name in ["plain.mat", "sparse.mat", "struct.mat", "named.mat", "csc.npz"] {
        let whole = bytes_of(name);
        assert!(read(&whole[..whole.len() - 9]).is_err(), "{name}");
        for _ in 0..150 {
            let mut bytes = whole.clone();
            bytes[128 + random.below(whole.len() - 128)] = [0, 1, 9, 127, 255][random.below(5)];
            match read(&bytes) {
                Ok(table) => assert!(table.columns.iter().all(|column| column.is_text()
                    || table.rows > 100
                    || column.numbers(table.rows).unwrap().len() == table.rows)),
                Err(message) => assert!(!message.to_string().contains("it is damaged, or uses"), "{name}"),
            }
        }
    }
}

#[test]
fn an_exported_problem_reads_back_dense_or_sparse() {
    let folder = tempfile::tempdir().unwrap();
    for (text, steps) in
        [("y,größe,a\n7,0.1,2\n8,-3,1e-300\n", &[][..]), ("y,k\n1,a\n2,b\n3,c\n4,d\n5,e\n6,a\n", &["one_hot"])]
    {
        let dataset = prepared(text, steps).unwrap();
        assert_eq!(dataset.training.features.view().is_sparse(), !steps.is_empty());
        let start = vec![0.5; dataset.names.len()];
        let problem =
            ExportedProblem { data: &dataset.training, names: &dataset.names, lipschitz: 2.25, start: &start };
        for path in ["a.mat", "a.npz"].map(|name| folder.path().join(name)) {
            write_problem(&problem, &path).unwrap();
            let bytes = std::fs::read(&path).unwrap();
            let again = on_file(&bytes, settings(""), load).unwrap();
            assert_eq!(
                (again.fingerprint(), &again.names, rows(&again)),
                (dataset.fingerprint(), &dataset.names, rows(&dataset))
            );
            let alone = |name| read_with(&bytes, settings(&format!(r#""entry": "{name}", "target": 0"#))).unwrap();
            assert_eq!(spelt(&alone("L")), "column_0=2.25");
            assert_eq!(alone("start").columns[0].numbers(start.len()).unwrap(), start);
        }
    }
}

#[test]
fn every_layout_that_pandas_writes_gives_the_same_table() {
    for name in
        ["records.json", "columns.json", "index.json", "split.json", "table.json", "lines.jsonl", "indexed.parquet"]
    {
        let table = file(name, "").unwrap();
        assert_eq!(
            (spelt(&table).as_str(), table.log.warnings),
            (r#"a=1.5,_,4 t="u","007",_ y=7,8,9"#, vec![]),
            "{name}"
        );
    }
    for given in [r#""index_column": false"#, r#""steps": ["drop([\"id\"])"]"#] {
        assert!(spelt(&file("indexed.parquet", given).unwrap()).ends_with("id=30,10,20"), "{given}");
    }
    assert!(spelt(&file("indexed.parquet", r#""missing": [8]"#).unwrap()).ends_with("y=7,_,9"));
}

#[test]
fn no_type_of_a_parquet_column_blocks_the_others() {
    let table = file("types.parquet", "").unwrap();
    let (texts, numbers): (Vec<_>, Vec<_>) = table.columns.iter().cloned().partition(|column| column.is_text());
    let names = Vec::from_iter(texts.iter().map(|column| column.name.as_str())).join(" ");
    assert_eq!(names, "zoned duration time period list struct bytes interval kind");
    assert!(texts.iter().all(|column| column.cell(0).is_some()));
    assert_eq!(
        spelt(&Table { columns: numbers, ..table }),
        "half=0.0999755859375,2 money=1.25,_ bins=3,5 nothing=_,_ y=7,8"
    );
}

#[test]
fn a_workbook_keeps_its_types_whatever_the_rules_for_text() {
    for given in ["", r#""decimal": ",""#] {
        assert_eq!(spelt(&file("typed.xlsx", given).unwrap()), r#"a=1.125,2.375 code="007","012" flag=1,0 y=1,2.5"#);
    }
}

#[test]
fn a_zip_of_any_method_is_read_and_only_a_real_licence_is_passed_over() {
    for name in ["bzip2.zip", "lzma.zip"] {
        assert_eq!(spelt(&file(name, "").unwrap()), "a=1 y=2");
    }
}

#[test]
fn json_records_may_nest_and_lack_keys() {
    for (text, meant) in [
        (
            "{\"a\": NaN, \"s\": {\"w\": 2}}\n\n{\"s\": {\"w\": 3}, \"t\": \"NaN\", \"a\": true}\n",
            r#"a=_,1 s.w=2,3 t=_,"NaN""#,
        ),
        (r#"[{"x": [1, 2], "y": 5}, {"x": [3, 4], "y": 6}]"#, "x.0=1,3 x.1=2,4 y=5,6"),
        (r#"{"a": [1, 2], "y": [5, null]}"#, "a=1,2 y=5,_"),
        ("[[1, 2],\n [3, 4]]", "column_0=1,3 column_1=2,4"),
        ("[s],[m]\n4,2\n", "[s]=4 [m]=2"),
    ] {
        assert_eq!(read(text).map(|table| spelt(&table)), Ok(meant.into()), "{text}");
    }
    for text in ["{\"a\": 1}\n{\"a\": ", "[[1, 2], [3]]", r#"{"a": [1, 2], "y": [5]}"#, "// made up\n{\"a\": 1}"] {
        assert!(read(text).unwrap_err().to_string().contains("JSON"), "{text}");
    }
}

#[test]
fn arff_is_read_whole_or_sparse_with_its_declared_types() {
    let header = "% made up\n@RELATION r\n@attribute 'leaf size' REAL\n@attribute note string\n@attribute class {no, 'yes, so'}\n@DATA\n";
    let with = |rows: &str| read(format!("{header}{rows}")).map(|table| spelt(&table));
    let meant = r#"leaf size=2.5,0,_ note="it's","7",_ class="no","yes, so","no""#;
    assert_eq!(with("2.5, 'it\\'s', no % checked\n0,7,'yes, so'\n?,?,no\n").unwrap(), meant);
    assert_eq!(with("{0 2.5, 1 \"it's\"}\n{1 7, 2 'yes, so'}\n{0 ?}\n").unwrap(), meant);
    for (rows, words) in [
        ("1,a\n", "line 7: it has 2 values"),
        ("x,a,no\n", "declared as numbers"),
        ("{3 1}\n", "indices below 3"),
        ("{0 1", "indices"),
    ] {
        assert!(with(rows).unwrap_err().to_string().contains(words), "{rows}");
    }
}

#[test]
fn the_iterates_of_a_trace_may_be_rows_or_columns_but_never_a_guess() {
    let trace = |name: &str, width: usize| {
        let read = |source: &Source, _, monitor: &_| read_trace(source.path.as_ref().unwrap(), source, width, monitor);
        on_file(&bytes_of(name), settings(""), read)
    };
    for name in ["trace.npz", "trace.mat"] {
        assert_eq!(spelt(&trace(name, 2).unwrap()), "iteration=1,2,3 x0=1.5,0,4 x1=0,-2,0.25 seconds=0.5,1,1.5");
        assert!(trace(name, 5).unwrap_err().to_string().contains("save it as 3 × 5"));
    }
    assert!(trace("square.npz", 2).unwrap_err().to_string().contains("it is square"));
    assert!(trace("plain.mat", 2).unwrap_err().to_string().contains("no array `iteration`"));
}

#[test]
fn arrow_gives_the_same_table_as_parquet() {
    for (arrow, parquet) in [
        ("indexed.feather", "indexed.parquet"),
        ("indexed.arrows", "indexed.parquet"),
        ("types.feather", "types.parquet"),
    ] {
        let table = file(arrow, "").unwrap();
        assert_eq!((spelt(&table), table.log.warnings), (spelt(&file(parquet, "").unwrap()), vec![]), "{arrow}");
        let bytes = bytes_of(arrow);
        assert!(read(&bytes[..bytes.len() - 20]).unwrap_err().to_string().contains("not an Arrow file"), "{arrow}");
    }
}

#[test]
fn a_categorical_of_numbers_is_a_category_under_one_hot_unless_it_is_the_target() {
    for name in ["types.parquet", "types.feather"] {
        let with = |given: &str| on_file(&bytes_of(name), settings(given), load).unwrap();
        let coded = with(r#""target": "y", "steps": ["select([\"bins\"])", "one_hot"]"#);
        assert_eq!(rows(&coded), [[1.0, 0.0], [0.0, 1.0]], "{name}");
        assert_eq!(with(r#""target": "bins", "steps": ["select([\"kind\"])", "one_hot"]"#).training.target, [3.0, 5.0]);
    }
}

#[test]
fn no_type_of_column_causes_a_panic_even_one_that_is_caught() {
    // A panic is printed by a hook that all threads share, so the files are read in a process of their own.
    let test = ["--nocapture", "--exact", "other_programs::arrow_gives_the_same_table_as_parquet"];
    let output = std::process::Command::new(std::env::current_exe().unwrap()).args(test).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"));
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}
