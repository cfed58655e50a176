use std::io::{Cursor, Write};

use bisg_data::internal::{Format, Source};
use bisg_data::write;

use crate::support::{read, read_with, spelt};

const CSV: &str = "y,a,t\n1,2.5,u\n3,,v\n";

pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_container_gives_the_same_table_and_a_cut_one_is_refused() {
    macro_rules! packed {
        ($writer:expr) => {{
            let mut writer = $writer;
            writer.write_all(CSV.as_bytes()).unwrap();
            writer.finish().unwrap()
        }};
    }
    for bytes in [
        packed!(flate2::write::GzEncoder::new(Vec::new(), Default::default())),
        packed!(bzip2::write::BzEncoder::new(Vec::new(), Default::default())),
        packed!(lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap()),
        packed!(zstd::Encoder::new(Vec::new(), 1).unwrap()),
        zipped(&[("README.txt", b"hello"), ("test.csv", b"a\n1\n"), ("train.csv", CSV.as_bytes())]),
    ] {
        assert_eq!(spelt(&read(&bytes).unwrap()), spelt(&read(CSV).unwrap()));
        assert!(read(&bytes[..bytes.len() - 6]).is_err());
    }
    let two = zipped(&[("a.csv", b"a\n1\n"), ("b.csv", CSV.as_bytes())]);
    assert!(read(&two).unwrap_err().to_string().contains("`entry`"));
    assert_eq!(read_with(&two, Source { entry: Some("b.csv".into()), ..Source::default() }).unwrap().rows, 2);
}

#[test]
fn parquet_keeps_numbers_text_and_missing_cells() {
    let (table, mut bytes) = (read(CSV).unwrap(), Vec::new());
    write::parquet(&table.columns, table.rows, &mut bytes).unwrap();
    assert_eq!(spelt(&read(&bytes).unwrap()), spelt(&table));
    assert!(read(&bytes[..bytes.len() / 2]).is_err());
}

#[test]
fn a_workbook_is_read_past_its_cover_title_and_margin() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "About this file").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 1, "Results").unwrap().write_row(2, 1, ["y", "a", "t"]).unwrap();
    sheet
        .write_row(3, 1, [1.0, 2.5])
        .unwrap()
        .write(3, 3, "u")
        .unwrap()
        .write(4, 1, " 3")
        .unwrap()
        .write(4, 3, "v")
        .unwrap();
    assert_eq!(spelt(&read(workbook.save_to_buffer().unwrap()).unwrap()), spelt(&read(CSV).unwrap()));
}

#[test]
fn npy_is_read_in_either_order() {
    let npy = |order: &str, shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': {shape}, }}\n");
        let values = [1.0f64, 2.0, 3.0, 4.0].map(f64::to_le_bytes).concat();
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &values].concat()
    };
    assert_eq!(spelt(&read(npy("False", "(2, 2)")).unwrap()), "column_0=1,3 column_1=2,4");
    assert_eq!(spelt(&read(npy("True", "(2, 2)")).unwrap()), "column_0=1,2 column_1=3,4");
    assert!(read(npy("False", "(99999999, 9999)")).unwrap_err().to_string().contains("more than it holds"));
    let forced = Source { format: Format::named("npy"), ..Source::default() };
    assert!(read_with(CSV, forced).unwrap_err().to_string().contains("does not start as a .npy"));
}

#[test]
fn sparse_text_formats_keep_every_column_in_its_place() {
    assert_eq!(
        spelt(&read("+1 3:1 1:2 # note\n-1 qid:4 2:5\n").unwrap()),
        "label=1,-1 feature_1=2,0 feature_2=0,5 feature_3=1,0"
    );
    assert_eq!(spelt(&read("1 0:7 1:2\n").unwrap()), "label=1 feature_0=7 feature_1=2");
    assert_eq!(read_with("1 1:2\n", Source { features: Some(4), ..Source::default() }).unwrap().columns.len(), 5);
    let matrix = |rest: &str| read(format!("%%MatrixMarket matrix {rest}")).map(|table| spelt(&table));
    assert_eq!(
        matrix("coordinate real symmetric\n% note\n2 2 2\n1 1 5\n2 1 3\n").unwrap(),
        "column_0=5,3 column_1=3,0"
    );
    assert_eq!(matrix("array real skew-symmetric\n2 2\n3\n").unwrap(), "column_0=0,3 column_1=-3,0");
    assert_eq!(matrix("array integer general\n2 2\n1\n2\n3\n4\n").unwrap(), "column_0=1,2 column_1=3,4");
    assert_eq!(matrix("coordinate unsigned-integer general\n1 1 1\n1 1 5\n").unwrap(), "column_0=5");
    assert_eq!(spelt(&read("%MatrixMarket matrix array real general\n1 1\n2.5D1\n").unwrap()), "column_0=25");
    assert!(read("2 2 2\n1 1 0.5\n2 1 7\n").unwrap().log.warnings.concat().contains("Matrix Market"));
    for (outcome, words) in [
        (read("1 1:1\n1 2:1 2:5\n").map(|_| String::new()), "line 2: the index 2 appears twice"),
        (read("1 99999999999:1\n").map(|_| String::new()), "above the limit"),
        (matrix("coordinate real general\n2 2 3\n1 1 5\n"), "cut short"),
        (matrix("coordinate real general\n2 2 1\n3 1 5\n"), "from 1 to 2"),
        (matrix("array real general\n999999999 9999999\n"), "is free"),
    ] {
        assert!(outcome.as_ref().unwrap_err().to_string().contains(words), "{outcome:?}");
    }
}

#[test]
fn streams_as_other_packers_leave_them_are_read() {
    let gz = |text: &str| {
        let mut writer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        writer.write_all(text.as_bytes()).unwrap();
        writer.finish().unwrap()
    };
    let mut long = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long.window_log(28).unwrap();
    long.write_all(CSV.as_bytes()).unwrap();
    let skippable_frame = b"\x50\x2a\x4d\x18\x04\0\0\0size".to_vec();
    for bytes in [
        [gz(&CSV[..9]), gz(&CSV[9..]), vec![0; 512]].concat(),
        [skippable_frame, zstd::encode_all(CSV.as_bytes(), 1).unwrap()].concat(),
        long.finish().unwrap(),
    ] {
        assert_eq!(spelt(&read(&bytes).unwrap()), spelt(&read(CSV).unwrap()));
    }
    assert!(read([gz(CSV), b"and then no gzip".to_vec()].concat()).unwrap_err().to_string().contains("damaged"));
}
