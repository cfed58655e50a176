//! A step as it was fitted: all that it takes to do the same to other rows. These are part of the session format.

use std::collections::{BTreeMap, HashMap};

use bisg_formula::number_text;
use bisg_linalg::kernels::{add_scaled, scaled_copy};
use bisg_linalg::team;
use serde::{Deserialize, Serialize};

use crate::steps::{count_pairs, pair_columns};
use crate::{Column, Values, number};

/// A `usize` is the place of a feature as the stage finds them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Stage {
    Keep(Vec<usize>),
    Fill(Vec<(usize, Filler)>),
    Scale(Vec<(usize, Scaling)>),
    /// In the order of their places.
    OneHot(Vec<(usize, Categories)>),
    Bigrams {
        places: Vec<usize>,
        pairs: Vec<String>,
    },
    /// Appends each product, which may have an earlier one as a factor.
    Products(Vec<(String, [usize; 2])>),
    Ones(String),
    /// Appends each weighted sum.
    Sums(Vec<(String, Vec<(usize, f64)>)>),
    /// For each new feature, its constant and then a weight for each old one.
    Rectified(Vec<Vec<f64>>),
    /// The two features that pick an entry of a matrix, each with its labels in order.
    Entries([(usize, Vec<String>); 2]),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Filler {
    Number(f64),
    Text(String),
}

/// (value − centre)/width, and then perhaps from [0, 1] to another range.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub centre: f64,
    pub width: f64,
    pub range: Option<[f64; 2]>,
    /// A value nearer to the centre than this differs from it only by rounding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
}

pub(crate) const MISSING_CATEGORY: &str = "(missing)";

/// `None` stands for a missing value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Categories {
    pub values: Vec<Option<String>>,
    /// The first has no column.
    pub drops_first: bool,
}

/// By the name of a column, how many rows have a value that the training rows lack, and one such value.
pub(crate) type Unseen = BTreeMap<String, (usize, String)>;

impl Scaling {
    pub fn of(self, value: f64) -> f64 {
        let is_noise = self.noise.is_some_and(|noise| (value - self.centre).abs() <= noise);
        let share = if is_noise { 0.0 } else { (value - self.centre) / self.width };
        // This form has exact ends.
        self.range.filter(|_| share.is_finite()).map_or(share, |[lower, upper]| (1.0 - share) * lower + share * upper)
    }

    pub fn undone(self, scaled: f64) -> f64 {
        let [lower, upper] = self.range.unwrap_or([0.0, 1.0]);
        self.centre + self.width * (scaled - lower) / (upper - lower)
    }

    pub fn slope(self) -> f64 {
        self.range.map_or(1.0, |[lower, upper]| upper - lower) / self.width
    }

    /// Whether a sparse column stays so.
    pub fn keeps_zeros(self) -> bool {
        self.centre == 0.0 && self.range.is_none()
    }

    pub fn apply(self, column: &mut Column, rows: usize) {
        if let (Values::Sparse(_), false) = (&column.values, self.keeps_zeros()) {
            column.values = Values::Numbers(column.numbers(rows).unwrap_or_default().into_owned());
        }
        match &mut column.values {
            Values::Numbers(numbers) => numbers.iter_mut().for_each(|number| *number = self.of(*number)),
            Values::Sparse(entries) => entries.iter_mut().for_each(|entry| entry.1 /= self.width),
            Values::Text(_) => {}
        }
    }
}

impl Categories {
    /// The names of the indicator columns that replace this column.
    pub fn names(&self, column: &str) -> impl Iterator<Item = String> {
        let name = move |value: &Option<String>| format!("{column}={}", value.as_deref().unwrap_or(MISSING_CATEGORY));
        self.values.iter().skip(self.drops_first.into()).map(name)
    }

    fn indicators(&self, column: &Column, rows: usize, unseen: &mut Unseen) -> Vec<Column> {
        let mut rows_of = vec![Vec::new(); self.values.len()];
        let values = Vec::from_iter(self.values.iter().map(Option::as_deref));
        for (row, place) in places_among(&values, column, rows, unseen).into_iter().enumerate() {
            place.into_iter().for_each(|place| rows_of[place].push((row as u32, 1.0)));
        }
        let kept = rows_of.into_iter().skip(self.drops_first.into());
        self.names(&column.name).zip(kept).map(|(name, rows)| Column::derived(name, Values::Sparse(rows))).collect()
    }
}

/// For each row, where its cell is among the values.
fn places_among(values: &[Option<&str>], column: &Column, rows: usize, unseen: &mut Unseen) -> Vec<Option<usize>> {
    // A format with types has 1 for the code 01. A number that several codes spell is none of them.
    let respelt = |value: &Option<&str>| number::either((*value)?).filter(|_| !column.is_text()).map(number_text);
    let spellings = Vec::from_iter(values.iter().map(respelt));
    let mut place_of = HashMap::new();
    for (place, (value, spelling)) in values.iter().zip(&spellings).enumerate() {
        place_of.entry(spelling.as_deref().or(*value)).and_modify(|place| *place = None).or_insert(Some(place));
    }
    let place = |row: usize| {
        let cell = column.cell(row);
        let place = place_of.get(&cell.as_deref()).copied().flatten();
        if place.is_none() {
            let first = || (0, cell.as_deref().unwrap_or(MISSING_CATEGORY).to_owned());
            unseen.entry(column.name.clone()).or_insert_with(first).0 += 1;
        }
        place
    };
    (0..rows).map(place).collect()
}

impl Stage {
    pub fn apply(&self, features: &mut Vec<Column>, rows: usize, unseen: &mut Unseen) {
        let numbers = |name: &String, numbers| Column::derived(name.clone(), Values::Numbers(numbers));
        match self {
            Self::Keep(places) => {
                let mut all = Vec::from_iter(features.drain(..).map(Some));
                features.extend(places.iter().filter_map(|&place| all[place].take()));
            }
            Self::Fill(fillers) => fillers.iter().for_each(|(place, filler)| fill(&mut features[*place], filler)),
            Self::Scale(scalings) => {
                let mut of_place = vec![None; features.len()];
                scalings.iter().for_each(|&(place, scaling)| of_place[place] = Some(scaling));
                team::for_each(features.iter_mut().zip(of_place), |(column, scaling)| {
                    scaling.into_iter().for_each(|scaling| scaling.apply(column, rows));
                });
            }
            Self::OneHot(coded) => {
                let mut coded = coded.iter().peekable();
                for (place, column) in std::mem::take(features).into_iter().enumerate() {
                    match coded.next_if(|next| next.0 == place) {
                        Some((_, categories)) => features.extend(categories.indicators(&column, rows, unseen)),
                        None => features.push(column),
                    }
                }
            }
            Self::Bigrams { places, pairs } => *features = pair_columns(count_pairs(features, places, rows), pairs),
            Self::Products(products) => {
                for (name, factors) in products {
                    let [left, right] = factors.map(|place| features[place].numbers(rows).unwrap_or_default());
                    let product = left.iter().zip(right.iter()).map(|(left, right)| left * right).collect();
                    features.push(numbers(name, product));
                }
            }
            Self::Ones(name) => features.push(numbers(name, vec![1.0; rows])),
            Self::Sums(sums) => {
                let mut made = Vec::from_iter(sums.iter().map(|(name, terms)| (name, terms, vec![0.0; rows])));
                team::for_each(made.iter_mut(), |(_, terms, sum)| {
                    for (count, &(place, weight)) in terms.iter().enumerate() {
                        // Reading fresh memory before writing it would fault each page twice.
                        let add = if count == 0 { scaled_copy } else { add_scaled };
                        add(sum, weight, &features[place].numbers(rows).unwrap_or_default());
                    }
                });
                features.extend(made.into_iter().map(|(name, _, sum)| numbers(name, sum)));
            }
            Self::Rectified(units) => *features = rectified(features, units, rows),
            Self::Entries(sides) => *features = vec![entry_places(features, sides, rows, unseen)],
        }
    }
}

fn fill(column: &mut Column, filler: &Filler) {
    match (&mut column.values, filler) {
        (Values::Numbers(numbers), Filler::Number(filler)) => {
            numbers.iter_mut().filter(|number| number.is_nan()).for_each(|number| *number = *filler);
        }
        (Values::Sparse(entries), Filler::Number(filler)) => {
            entries.iter_mut().filter(|entry| entry.1.is_nan()).for_each(|entry| entry.1 = *filler);
        }
        (Values::Text(texts), Filler::Text(filler)) => {
            texts.iter_mut().filter(|text| text.is_none()).for_each(|text| *text = Some(filler.clone()));
        }
        (Values::Numbers(numbers), Filler::Text(filler)) if numbers.iter().any(|number| number.is_nan()) => {
            let cell = |row| Some(column.cell(row).map_or(filler.clone(), String::from));
            column.values = Values::Text((0..column.values.stored()).map(cell).collect());
        }
        _ => {}
    }
}

fn rectified(features: &[Column], units: &[Vec<f64>], rows: usize) -> Vec<Column> {
    let originals = Vec::from_iter(features.iter().map(|column| column.numbers(rows).unwrap_or_default()));
    let column = |(number, unit): (usize, &Vec<f64>)| {
        let mut sum = vec![unit[0]; rows];
        originals.iter().zip(&unit[1..]).for_each(|(original, &weight)| add_scaled(&mut sum, weight, original));
        // Unlike `max`, this keeps a missing value missing.
        sum.iter_mut().filter(|entry| **entry < 0.0).for_each(|entry| *entry = 0.0);
        Column::derived(format!("random_{number}"), Values::Numbers(sum))
    };
    (1..).zip(units).map(column).collect()
}

/// The place in x of each row's entry. It is missing where a label is unknown.
fn entry_places(features: &[Column], sides: &[(usize, Vec<String>); 2], rows: usize, unseen: &mut Unseen) -> Column {
    let [down, across] = sides.each_ref().map(|(place, labels)| {
        let labels = Vec::from_iter(labels.iter().map(|label| Some(label.as_str())));
        places_among(&labels, &features[*place], rows, unseen)
    });
    let place = |pair: (Option<usize>, Option<usize>)| Some((pair.0? * sides[1].1.len() + pair.1?) as f64);
    let places = down.into_iter().zip(across).map(|pair| place(pair).unwrap_or(f64::NAN));
    Column::derived("entry".into(), Values::Numbers(places.collect()))
}
