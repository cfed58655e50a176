//! Seeded property tests of the parsers that are our own.

use bisg_data::internal::Source;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{read, read_with};

fn matrices() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let entry = prop_oneof![Just(0.0), -1e4..1e4, prop::num::f64::NORMAL];
    (2usize..6).prop_flat_map(move |width| prop::collection::vec(prop::collection::vec(entry.clone(), width), 1..8))
}

fn numbers(text: String) -> Vec<Vec<f64>> {
    let table = read(&text).unwrap_or_else(|message| panic!("{message} in {text:?}"));
    (0..table.rows)
        .map(|row| table.columns.iter().map(|column| column.numbers(table.rows).unwrap()[row]).collect())
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn delimited_numbers_come_back_exactly(
        matrix in matrices(),
        (separator, mark) in prop::sample::select(vec![(",", "."), (", ", "."), ("\t", "."), (";", ","), ("\t", ","), ("  ", "."), ("|", ".")]),
        ending in prop::sample::select(vec!["\n", "\r\n", "\n\n"]),
        has_header: bool,
    ) {
        let header = (0..matrix[0].len()).map(|place| format!("c{place}")).collect::<Vec<_>>();
        let cells = matrix.iter().map(|row| row.iter().map(|value| format!("{value:e}").replace('.', mark)).collect());
        let text = has_header.then_some(header).into_iter().chain(cells).map(|row| row.join(separator) + ending).collect();
        prop_assert_eq!(numbers(text), matrix);
    }

    #[test]
    fn quoted_text_comes_back_exactly(texts in prop::collection::vec("[a-z][a-zé,;\"\n\t ]{0,8}[x-z]", 2..8)) {
        let rows: String = texts.iter().enumerate().map(|(row, text)| format!("{row},\"{}\"\n", text.replace('"', "\"\""))).collect();
        let table = read(format!("n,t\n{rows}")).unwrap();
        prop_assert_eq!((0..table.rows).map(|row| table.columns[1].cell(row).unwrap().into_owned()).collect::<Vec<_>>(), texts);
    }

    #[test]
    fn libsvm_comes_back_exactly(matrix in matrices()) {
        let line = |row: &Vec<f64>| {
            let stored = (1..row.len()).rev().filter(|&place| row[place] != 0.0 || place + 1 == row.len());
            format!("{:e}{}\n", row[0], stored.map(|place| format!(" {place}:{:e}", row[place])).collect::<String>())
        };
        prop_assert_eq!(numbers(matrix.iter().map(line).collect()), matrix);
    }

    #[test]
    fn matrix_market_comes_back_exactly(matrix in matrices()) {
        let cells = matrix.iter().enumerate().flat_map(|(i, row)| row.iter().enumerate().map(move |(j, value)| (i + 1, j + 1, *value)));
        let entries: Vec<String> = cells.filter(|cell| cell.2 != 0.0).map(|(i, j, value)| format!("{i} {j} {value:e}\n")).collect();
        let sizes = format!("{} {} {}", matrix.len(), matrix[0].len(), entries.len());
        prop_assert_eq!(numbers(format!("%%MatrixMarket matrix coordinate real general\n{sizes}\n{}", entries.concat())), matrix);
    }

    #[test]
    fn noise_is_read_or_refused_and_never_makes_a_parser_panic(
        start in prop::sample::select(vec!["", "a,b\n", "1 1:1\n", "%%MatrixMarket matrix array real symmetric\n", "%%MatrixMarket matrix coordinate pattern general\n"]),
        noise in prop::collection::vec("[0-3a,;:#\". \t\r\n-]{0,30}", 8),
        header: Option<bool>,
    ) {
        for noise in noise {
            match read_with(format!("{start}{noise}"), Source { header, ..Source::default() }) {
                Ok(table) => prop_assert!(table.columns.iter().all(|column| column.numbers(table.rows).is_none_or(|all| all.len() == table.rows))),
                Err(message) => prop_assert!(!message.to_string().contains("it is damaged, or uses"), "{:?}", noise),
            }
        }
    }
}
