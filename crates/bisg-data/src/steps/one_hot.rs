use std::collections::BTreeMap;

use bisg_formula::{Arguments, Param};
use bisg_linalg::Random;

use super::spelling::lookalikes;
use super::{Frame, Step, columns_or};
use crate::error::quoted;
use crate::model::{Categories, Stage};
use crate::{Column, Result};

pub(super) static ONE_HOT: Step = Step {
    name: "one_hot",
    help: "Replaces each of these columns by one 0/1 column for each of its values. Missing is a value of its own.",
    params: &[columns_or("all text"), Param::flag("drop_first", false, "Leaves out each column's first value.")],
    learns: false,
    apply,
};

/// So many values, with fewer than two rows for each, are those of an identifier.
pub(crate) fn are_too_many_categories(values: usize, rows: usize) -> bool {
    values > 20 && 2 * values > rows
}

fn apply(frame: &mut Frame, arguments: &Arguments, _: &mut Random) -> Result<()> {
    let mut places = frame.chosen(arguments, Column::is_text)?;
    if arguments.get("columns").is_none() {
        places.iter().try_for_each(|&place| frame.check_stray_text(&frame.features[place]))?;
    }
    places.sort_unstable();
    let mut coded = Vec::new();
    for place in places {
        let column = &frame.features[place];
        // Sorted by value, with the missing last, each with its first row.
        let mut first_rows = BTreeMap::new();
        for (row, cell) in (0..frame.rows).map(|row| (row, column.cell(row))) {
            first_rows.entry((cell.is_none(), cell)).or_insert(row);
        }
        frame.log.warnings.extend(lookalikes(&column.name, first_rows.keys().filter_map(|key| key.1.as_deref())));
        // A value that only the test rows have gets no column.
        first_rows.retain(|_, row| *row < frame.training_rows);
        if are_too_many_categories(first_rows.len(), frame.training_rows) {
            let (count, name) = (first_rows.len(), quoted(&column.name));
            let warning =
                format!("one_hot makes {count} columns of {name}, which looks like an identifier; drop leaves it out.");
            frame.log.warnings.push(warning);
        }
        let values = first_rows.into_keys().map(|key| key.1.map(String::from)).collect();
        coded.push((place, Categories { values, drops_first: arguments.flag("drop_first") }));
    }
    frame.apply(Stage::OneHot(coded));
    Ok(())
}
