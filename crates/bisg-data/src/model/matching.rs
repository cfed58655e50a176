//! Finds a recipe's columns, and perhaps its target, in another table, and gives them the types of the training data.

use std::collections::{HashMap, HashSet};

use bisg_formula::number_text;

use super::lineage::Role;
use super::{Input, Recipe, TargetStage, Unseen};
use crate::error::{invalid, listed, quoted};
use crate::formats::{Kind, Rules};
use crate::internal::{Journal, Skipped, Source, Table};
use crate::{Column, Decimal, Monitor, Result, Values, number};

/// In a column of numeric codes, this stands for a cell that is none of them, such as a word.
const FOREIGN_CODE: f64 = f64::INFINITY;

pub(super) struct Matched {
    /// One for each input. Those that nothing depends on are all zeros.
    pub features: Vec<Column>,
    pub target: Option<Column>,
    pub rows: usize,
    /// It counts nothing yet, but has the spelling of a foreign code for each column with one.
    pub unseen: Unseen,
    pub log: Journal,
}

/// Where the inputs and the target are among some columns.
pub(super) struct Places {
    pub inputs: Vec<Option<usize>>,
    pub target: Option<usize>,
    log: Journal,
}

impl Places {
    /// `has_target` is whether the target has been taken out of the columns already.
    pub fn of(recipe: &Recipe, roles: &[Role], columns: &[&Column], table: &Table, has_target: bool) -> Result<Self> {
        let (place_of, mut log) = (places_by_name(columns), Journal::default());
        let find = |name: &String| place_of.get(name).or_else(|| place_of.get(&name.to_lowercase())).copied();
        let inputs = Vec::from_iter(recipe.inputs.iter().map(|input| find(&input.name)));
        if table.has_header && (recipe.has_header || !inputs.contains(&None)) {
            let lacking = (0..inputs.len()).filter(|&input| roles[input] != Role::Idle && inputs[input].is_none());
            let lacking = listed(lacking.map(|input| &recipe.inputs[input].name));
            if !lacking.is_empty() {
                return Err(invalid!("it lacks the columns {lacking} of the training data; add or rename them"));
            }
            let target = find(&recipe.target).filter(|place| !has_target && !inputs.contains(&Some(*place)));
            let found = inputs.iter().flatten().chain(&target).count();
            log.skipped(Skipped::ExtraColumns, columns.len().saturating_sub(found));
            return Ok(Self { inputs, target, log });
        }

        let (position, wanted) = (recipe.target_position.filter(|_| !has_target), recipe.inputs.len());
        let target = position.filter(|&position| position <= wanted && columns.len() == wanted + 1);
        let others = Vec::from_iter((0..columns.len()).filter(|&place| Some(place) != target));
        // A sparse file may lack its last columns, or have more.
        let (own, is_sparse) = (others.len(), others.iter().all(|&at| matches!(columns[at].values, Values::Sparse(_))));
        if own != wanted && !is_sparse {
            return Err(invalid!(
                "its {own} columns cannot be matched by name, and the training data has {wanted} beside its target"
            ));
        } else if own > wanted {
            let extra = own - wanted;
            log.warnings.push(format!("Its last {extra} columns are not in the training data, and are left out."));
        }
        if target.is_none() && position.is_some_and(|position| position < wanted) {
            let warning = "Its columns go by order, and as there is one fewer, the target is taken to be absent.";
            log.warnings.push(warning.into());
        }
        Ok(Self { inputs: (0..wanted).map(|input| others.get(input).copied()).collect(), target, log })
    }
}

/// Also in lower case, where that is no other column's name.
fn places_by_name(columns: &[&Column]) -> HashMap<String, usize> {
    let mut places = HashMap::from_iter(columns.iter().map(|column| column.name.clone()).zip(0..));
    for (place, column) in columns.iter().enumerate() {
        places.entry(column.name.to_lowercase()).or_insert(place);
    }
    places
}

/// `target` is the table's own, if that has been taken out of it.
pub(super) fn matched(
    recipe: &Recipe,
    roles: &[Role],
    mut table: Table,
    target: Option<Column>,
    monitor: &Monitor,
) -> Result<Matched> {
    let places = Places::of(recipe, roles, &Vec::from_iter(&table.columns), &table, target.is_some())?;
    let mut columns = Vec::from_iter(table.columns.drain(..).map(Some));
    let mut take = |place: Option<usize>| columns[place?].take();
    let mut target = target.or_else(|| take(places.target));
    let mut features = Vec::new();
    for ((input, place), &role) in recipe.inputs.iter().zip(places.inputs).zip(roles) {
        let column = take(place.filter(|_| role != Role::Idle));
        let column = column.unwrap_or_else(|| Column::derived(String::new(), Values::Sparse(Vec::new())));
        features.push(Column { name: input.name.clone(), ..column });
    }

    let spelt = features.iter_mut().zip(&recipe.inputs).filter(|(_, input)| input.is_spelt()).map(|pair| pair.0);
    let spelt = Vec::from_iter(spelt.chain(target.as_mut().filter(|_| recipe.has_spelt_labels())));
    for (column, texts) in table.spellings(spelt, monitor)? {
        column.values = Values::Text(texts);
    }
    let source = table.origin.as_ref().map(|origin| &origin.source);
    let mut unseen = Unseen::new();
    for ((column, input), &role) in features.iter_mut().zip(&recipe.inputs).zip(roles) {
        if let (Values::Text(texts), false) = (&column.values, input.is_text) {
            column.values = Values::Numbers(input.numbers(role, texts, source, &mut unseen)?);
        }
    }
    table.log.notes.extend(places.log.notes);
    table.log.warnings.extend(places.log.warnings);
    Ok(Matched { features, target, rows: table.rows, unseen, log: table.log })
}

/// The rules by which a cell is a number, missing or a word, whatever it told about the layout of its file.
pub(super) fn rules_of_values(source: Option<&Source>) -> Rules {
    Rules::new(&Source { missing: source.and_then(|source| source.missing.clone()), ..Source::default() })
}

impl Recipe {
    /// Whether the target's labels were words, or codes that reading them as numbers would change.
    pub(super) fn has_spelt_labels(&self) -> bool {
        let is_spelt = |label: &String| number::either(label).is_none_or(|number| number_text(number) != *label);
        matches!(self.target_stages.first(), Some(TargetStage::Labels(labels)) if labels.iter().flatten().any(is_spelt))
    }
}

impl Input {
    pub(super) fn is_spelt(&self) -> bool {
        self.is_text || !self.codes.is_empty()
    }

    /// The cells of a column that held numbers in training.
    fn numbers(
        &self,
        role: Role,
        texts: &[Option<String>],
        source: Option<&Source>,
        unseen: &mut Unseen,
    ) -> Result<Vec<f64>> {
        // `1,234` has two values, so all the amounts in a column must be read with one decimal mark.
        let fits = |text: &String, mark| number::either(text).is_none() || number::parse(text, mark).is_some();
        let has_points = texts.iter().flatten().all(|text| fits(text, Decimal::Point));
        let usual = if has_points { Decimal::Point } else { Decimal::Comma };
        let (rules, mark) = (rules_of_values(source), source.and_then(|source| source.decimal).unwrap_or(usual));
        // pandas writes 1 as 1.0 in a column with a gap, and programs differ in the case of `true`.
        let plain = |text: &str| text.strip_suffix(".0").unwrap_or(text).to_lowercase();
        let known: HashMap<_, _> = self.codes.iter().map(|(text, number)| (plain(text), *number)).collect();
        let taken: HashSet<u64> = self.codes.values().flatten().map(|number| number.to_bits()).collect();
        let number = |(row, text): (usize, &Option<String>)| {
            let Some(text) = text else { return Ok(f64::NAN) };
            if let Some(number) = known.get(&plain(text)) {
                return Ok(number.unwrap_or(f64::NAN));
            }
            match rules.cell(text).kind {
                Kind::Missing => Ok(f64::NAN),
                Kind::Number(_) if role != Role::Category && !fits(text, mark) => Err(invalid!(
                    "{} has {} in row {}, which is no number with the decimal mark `{}`; mend it, or set `decimal`",
                    quoted(&self.name),
                    quoted(text),
                    row + 1,
                    mark.mark()
                )),
                Kind::Number(number) if !taken.contains(&(number + 0.0).to_bits()) => {
                    let amount = number::parse(text, mark).filter(|_| role != Role::Category);
                    Ok(amount.map_or(number, |amount| amount.value))
                }
                _ if role == Role::Category => {
                    unseen.entry(self.name.clone()).or_insert_with(|| (0, text.clone()));
                    Ok(FOREIGN_CODE)
                }
                _ => {
                    let (name, row, cell) = (quoted(&self.name), row + 1, quoted(text));
                    Err(invalid!(
                        "{name} must hold numbers, but row {row} has {cell}; mend it, or set missing = [{text:?}]"
                    ))
                }
            }
        };
        texts.iter().enumerate().map(number).collect()
    }
}

/// One warning for each column that has values which the training rows lack.
pub(super) fn unseen_warnings(recipe: &Recipe, roles: &[Role], unseen: &Unseen, rows: usize) -> Vec<String> {
    let is_idle =
        |name: &str| recipe.inputs.iter().zip(roles).any(|(input, &role)| role == Role::Idle && input.name == name);
    let warning = |(name, (count, example)): (&String, &(usize, String))| {
        let (name, example) = (quoted(name), quoted(example));
        format!(
            "In {count} of the {rows} rows, {name} has a value that the training rows lack, such as {example}; it counts as none of theirs."
        )
    };
    unseen.iter().filter(|(name, (count, _))| *count > 0 && !is_idle(name)).map(warning).collect()
}
