use bisg_data::internal::{Dataset, PrepareOptions, Source, Table, prepare, read_table};
use bisg_data::{Monitor, Result};

pub fn on_file<T>(bytes: &[u8], source: Source, act: impl Fn(&Source, u64, &Monitor) -> Result<T>) -> Result<T> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    act(&Source { path: Some(file.path().into()), ..source }, 0, &Monitor::default())
}

pub fn load(source: &Source, seed: u64, monitor: &Monitor) -> Result<Dataset> {
    let options = PrepareOptions { seed, shape: None, guesses_target: true };
    prepare(read_table(source, seed, monitor)?, source, options, monitor)
}

pub fn read_with(bytes: impl AsRef<[u8]>, source: Source) -> Result<Table> {
    on_file(bytes.as_ref(), source, read_table)
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Table> {
    read_with(bytes, Source::default())
}

/// Settings as JSON, which is shorter to write than a `Source`.
pub fn settings(json: &str) -> Source {
    serde_json::from_str(&format!("{{{json}}}")).unwrap()
}

/// With the column `y` as the target.
pub fn prepared(text: &str, steps: &[&str]) -> Result<Dataset> {
    let source = Source {
        target: Some(bisg_data::ColumnRef::Name("y".into())),
        steps: steps.iter().map(ToString::to_string).collect(),
        ..Source::default()
    };
    on_file(text.as_bytes(), source, load)
}

/// A table as "name=cell,cell name=cell,cell", with text in quotes and `_` for a missing cell.
pub fn spelt(table: &Table) -> String {
    let column = |column: &bisg_data::Column| {
        let cell = |row| {
            column
                .cell(row)
                .map_or("_".into(), |cell| if column.is_text() { format!("{cell:?}") } else { cell.into_owned() })
        };
        format!("{}={}", column.name, (0..table.rows).map(cell).collect::<Vec<_>>().join(","))
    };
    table.columns.iter().map(column).collect::<Vec<_>>().join(" ")
}

pub fn rows(dataset: &Dataset) -> Vec<Vec<f64>> {
    dataset.training.features.view().to_dense().rows().into_iter().map(|row| row.to_vec()).collect()
}
