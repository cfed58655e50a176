use bisg_data::{DataSpec, Dataset, Monitor, Table, load, read_table};

pub fn on_file<T>(
    bytes: &[u8],
    spec: DataSpec,
    act: impl Fn(&DataSpec, u64, &Monitor) -> bisg_data::Result<T>,
) -> Result<T, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    act(&DataSpec { path: Some(file.path().into()), ..spec }, 0, &Monitor::default()).map_err(String::from)
}

pub fn read_with(bytes: impl AsRef<[u8]>, spec: DataSpec) -> Result<Table, String> {
    on_file(bytes.as_ref(), spec, read_table)
}

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Table, String> {
    read_with(bytes, DataSpec::default())
}

/// Settings as JSON, which is shorter to write than a `DataSpec`.
pub fn settings(json: &str) -> DataSpec {
    serde_json::from_str(&format!("{{{json}}}")).unwrap()
}

/// With the column `y` as the target.
pub fn prepared(text: &str, steps: &[&str]) -> Result<Dataset, String> {
    let spec = DataSpec {
        target: Some(bisg_data::ColumnRef::Name("y".into())),
        steps: steps.iter().map(ToString::to_string).collect(),
        ..DataSpec::default()
    };
    on_file(text.as_bytes(), spec, load)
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
