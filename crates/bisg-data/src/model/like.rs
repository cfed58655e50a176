//! Prepares a data set by the steps as they were fitted on another.

use bisg_linalg::Observations;

use super::lineage::{Lineage, Role};
use super::matching::{Matched, matched, unseen_warnings};
use super::{Recipe, Stage, TargetStage, Unseen};
use crate::error::{invalid, quoted};
use crate::internal::{Dataset, Note, Source, Table};
use crate::steps::Frame;
use crate::{Column, Log, Monitor, Result, Values, target};

/// Returns the rows of a table as `model` would have them, and what was decided about it.
pub fn prepare_like(
    model: &Dataset,
    mut table: Table,
    source: &Source,
    monitor: &Monitor,
) -> Result<(Observations, Log)> {
    let recipe = &model.fitted();
    let mut roles = Lineage::of(recipe)?.roles(recipe.inputs.len());
    if !recipe.gates.is_empty() {
        // A column that is dropped later may still decide which rows stay.
        roles.iter_mut().for_each(|role| *role = Role::Value.max(*role));
    }
    let target = target::is_given(&table, source).then(|| target::take(&mut table, source, monitor)).transpose()?;
    let Matched { features, target, rows, mut unseen, mut log } = matched(recipe, &roles, table, target, monitor)?;
    let target = match target {
        Some(target) => recipe.prepared_target(target, rows, &mut unseen),
        None => {
            log.notes.push(Note::NoTarget);
            Column::derived(recipe.target.clone(), Values::Numbers(vec![0.0; rows]))
        }
    };

    let mut frame = Frame::new(Table { rows, columns: features, ..Table::default() }, target, None);
    for place in 0..=recipe.stages.len() {
        recipe.gates.iter().filter(|gate| gate.stage == place).for_each(|gate| frame.drop_missing(&gate.features));
        recipe.stages.get(place).inspect(|stage| stage.apply(&mut frame.features, frame.rows, &mut unseen));
    }
    let is_sampled = matches!(recipe.stages.last(), Some(Stage::Entries(_)));
    if frame.rows == 0 {
        return Err(invalid!("the steps leave none of its rows; fill in its missing values"));
    } else if let Some((name, (_, label))) =
        unseen.iter().find(|(name, (count, _))| is_sampled && *count > 0 && **name != recipe.target)
        && frame.features[0].missing_rows().next().is_some()
    {
        let (name, label) = (quoted(name), quoted(label));
        return Err(invalid!("{name} has {label}, which the data that it is like lacks; mend it, or set `shape`"));
    } else if frame.rows < rows {
        log.notes.push(Note::DroppedRows { count: rows - frame.rows, rows });
    }
    log.warnings.extend(unseen_warnings(recipe, &roles, &unseen, rows));
    frame.sampled = is_sampled.then(|| model.names.clone());
    // Released sessions hold fingerprints in which the rows of both sets decide whether this one is sparse.
    let others = [Some(&model.training), model.validation.as_ref(), model.held_out.as_ref()];
    let is_sparse = frame.checked_sparsity(&Vec::from_iter(others.into_iter().flatten().map(|rows| &**rows)))?;
    Ok((frame.observations(0..frame.rows, is_sparse), log.into()))
}

impl Recipe {
    /// A label that the training rows lack is not among the positive ones, so it becomes 0.
    fn prepared_target(&self, mut target: Column, rows: usize, unseen: &mut Unseen) -> Column {
        for stage in &self.target_stages {
            let before = target.clone();
            if before.is_text() && !matches!(stage, TargetStage::Labels(_)) {
                break;
            }
            stage.apply(&mut target, rows);
            let (TargetStage::Labels(_), Values::Numbers(classes)) = (stage, &mut target.values) else { continue };
            for (row, class) in classes.iter_mut().enumerate().filter(|(_, class)| class.is_nan()) {
                if let Some(label) = before.cell(row) {
                    unseen.entry(before.name.clone()).or_insert_with(|| (0, label.into())).0 += 1;
                    *class = 0.0;
                }
            }
        }
        target
    }
}
