//! Files that could pass for other numbers than their authors meant.

use std::io::{Cursor, Write};

use crate::support::{prepared, read, rows, spelt};

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    read(bytes).unwrap_err().to_string()
}

#[test]
fn of_octaves_text_only_one_full_matrix_is_read() {
    let saved = |rest: &str| format!("# Created by Octave 9.2.0\n# name: A\n# type: {rest}\n\n");
    let full = saved("matrix\n# rows: 2\n# columns: 3\n 1 7 2\n 3 8 5");
    assert_eq!(spelt(&read(&full).unwrap()), "column_0=1,3 column_1=7,8 column_2=2,5");
    for text in [
        saved("sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 4\n2 2 5"),
        saved("diagonal matrix\n# rows: 2\n# columns: 2\n4\n5"),
        saved("int32 matrix\n# ndims: 2\n 2 2\n  1\n  2\n  3\n  4"),
        saved("matrix\n# ndims: 3\n 1 1 2\n 1\n 2"),
        "# name: r\n# type: double_range\n# base, limit, increment\n1 5 1\n".into(),
        full.repeat(2),
    ] {
        assert!(refusal(&text).contains("save('-v7'"), "{text}");
    }
}

#[test]
fn matlab_7_3_is_known_by_its_version_whatever_its_text_says() {
    assert!(refusal(format!("{:124}\0\x02IM", "Written by a library")).contains("MATLAB 7.3"));
}

#[test]
fn a_weight_on_a_sparse_arff_row_is_refused() {
    let top = "@relation r\n@attribute a real\n@attribute b real\n@data\n";
    assert!(refusal(format!("{top}{{0 1, 1 2}}, {{5}}\n")).contains("weight"));
    assert_eq!(spelt(&read(format!("{top}{{1 2}} % {{5}}\n")).unwrap()), "a=0 b=2");
}

#[test]
fn a_repeated_name_in_split_json_keeps_both_columns() {
    let table = read(r#"{"columns": ["a", "b", "a"], "index": [0], "data": [[1, 2, 3]]}"#).unwrap();
    assert_eq!((spelt(&table), table.log.warnings.len()), ("a=1 b=2 a_2=3".into(), 1));
}

#[test]
fn numbers_in_quotes_are_called_so() {
    let refusal = |text| prepared(text, &[]).unwrap_err().to_string();
    let of_target = refusal(r#"{"a": [1, 2, 3], "y": ["1.5", "2", "7"]}"#);
    assert!(of_target.contains("in quotes") && !of_target.contains("two_classes"), "{of_target}");
    assert!(refusal(r#"{"a": ["1", "2", "3"], "y": [1.5, 2, 7]}"#).contains("in quotes"));
}

#[test]
fn a_repeated_entry_of_a_boolean_matrix_is_still_one() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, kind, count, values) in [
        ("format", "S3", 1, &b"coo"[..]),
        ("shape", "u1", 2, &[2, 2]),
        ("row", "u1", 4, &[0, 1, 0, 0]),
        ("col", "u1", 4, &[0, 1, 0, 0]),
        ("data", "b1", 4, &[1, 1, 0, 1]),
    ] {
        let header = format!("{{'descr': '|{kind}', 'fortran_order': False, 'shape': ({count},), }}\n");
        archive.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        let length = (header.len() as u16).to_le_bytes();
        archive.write_all(&[b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), values].concat()).unwrap();
    }
    assert_eq!(spelt(&read(archive.finish().unwrap().into_inner()).unwrap()), "column_0=1,0 column_1=0,1");
}

#[test]
fn a_column_that_is_constant_but_for_rounding_is_scaled_as_a_constant() {
    let text =
        "sum,huge,count,y\n1,3e20,1000000000000000,1\n0.9999999999999999,3.0000000000000007e20,1000000000000001,2\n";
    for (step, counts) in [("standardize", [-1.0, 1.0]), ("min_max", [0.0, 1.0])] {
        let dataset = prepared(text, &[step]).unwrap();
        assert_eq!(rows(&dataset), counts.map(|count| [0.0, 0.0, count]));
        assert!(dataset.log.warnings.concat().contains("`sum`, `huge` differ only by rounding"));
    }
    assert!(prepared("a,y\n1,1\n2,0.9999999999999999\n", &["scale_target"]).is_err());
}
