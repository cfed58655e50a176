//! What the text of a cell means: a number, a missing value, or a word.

use std::collections::{BTreeSet, HashSet};

use crate::error::{invalid, listed, quoted};
use crate::internal::{Journal, Note, Source};
use crate::{Decimal, Result, number};

const MISSING: [&str; 10] = ["NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "?", "#N/A", "<NA>"];
/// These could be categories, so they are only missing among numbers, where any case will do.
const MISSING_AMONG_NUMBERS: [&str; 12] =
    ["-", "--", "–", "—", ".", "none", "na", "n/a", "n.a.", "null", "missing", "\\N"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Missing,
    Number(f64),
    Word,
}

#[derive(Clone)]
pub(crate) struct Cell {
    pub text: String,
    pub kind: Kind,
}

impl Cell {
    pub fn number(&self) -> Option<f64> {
        if let Kind::Number(number) = self.kind { Some(number) } else { None }
    }
}

/// A line that is not blank.
pub(crate) struct Row {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<Cell>,
    /// Its first character in a text file, where `#` and `"` tell something.
    pub opening: Option<char>,
    pub follows_blank: bool,
}

impl Row {
    pub fn filled(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty())
    }

    /// The place and text of its only filled cell, if that is no number.
    pub fn lone_word(&self) -> Option<(usize, &str)> {
        let (place, cell) = self.filled().next()?;
        (cell.kind == Kind::Word && self.filled().count() == 1).then_some((place, &cell.text))
    }

    /// Its start, as a message quotes it.
    pub fn excerpt(&self) -> String {
        quoted(&self.filled().map(|(_, cell)| cell.text.as_str()).take(25).collect::<Vec<_>>().join(" "))
    }

    /// Says how it was read, and which setting gives the other reading.
    pub fn warn(&self, reading: &str, log: &mut Journal) {
        log.warnings.push(format!("Line {} ({}) {reading}.", self.line, self.excerpt()));
    }
}

pub(crate) struct Rules {
    codes: HashSet<String>,
    given_missing: Option<Vec<String>>,
    given_decimal: Option<Decimal>,
    /// What the columns that leave no doubt agree on.
    pub usual_decimal: Option<Decimal>,
    /// Semicolons go with decimal commas, and then 1.234 is in doubt too.
    pub has_semicolons: bool,
}

/// Which decimal marks a column's cells allow.
enum Reading<'a> {
    /// Both, with the same numbers.
    Either,
    Only(Decimal),
    /// Both, but with different numbers, as for this cell.
    Ambiguous(&'a str),
    Text,
}

fn flag(cell: &str) -> Option<f64> {
    ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word)).map(|flag| flag as f64)
}

impl Rules {
    pub fn new(source: &Source) -> Self {
        let (given_missing, given_decimal) = (source.missing.clone(), source.decimal);
        Self {
            codes: source.codes.clone(),
            given_missing,
            given_decimal,
            usual_decimal: given_decimal,
            has_semicolons: false,
        }
    }

    pub fn is_missing(&self, cell: &str) -> bool {
        match &self.given_missing {
            _ if cell.is_empty() => true,
            Some(words) => words.iter().any(|word| word == cell),
            None => MISSING.contains(&cell),
        }
    }

    fn is_missing_number(&self, cell: &str) -> bool {
        match &self.given_missing {
            _ if self.is_missing(cell) => true,
            Some(words) => words.iter().any(|word| word.eq_ignore_ascii_case(cell)),
            None => MISSING_AMONG_NUMBERS.iter().any(|word| word.eq_ignore_ascii_case(cell)),
        }
    }

    pub fn cell(&self, text: &str) -> Cell {
        let kind = match number::either(text).or_else(|| flag(text)) {
            Some(value) if !value.is_nan() => Kind::Number(value),
            Some(_) => Kind::Missing,
            // A fraction is not mistaken for the number of a column.
            _ if self.codes.contains(text) => Kind::Number(0.5),
            None if self.is_missing_number(text) => Kind::Missing,
            None => Kind::Word,
        };
        Cell { text: text.to_owned(), kind }
    }

    /// A number that needs no look at the rest of its column, or NaN for a missing one.
    pub fn plain_number(&self, cell: &str, decimal: Decimal) -> Option<f64> {
        number::bare(cell, decimal).or_else(|| self.is_missing_number(cell).then_some(f64::NAN))
    }

    fn reading<'a>(&self, cells: impl Iterator<Item = &'a str>) -> Reading<'a> {
        let marks = [Decimal::Point, Decimal::Comma];
        let mut fits = marks.map(|decimal| self.given_decimal.is_none_or(|given| given == decimal));
        let (mut doubtful, mut has_numbers, mut has_dashes) = (None, false, false);
        for cell in cells {
            if self.is_missing_number(cell) {
                has_dashes |= !self.is_missing(cell);
                continue;
            }
            has_numbers = true;
            let [point, comma] = marks.map(|decimal| number::parse(cell, decimal).map(|number| number.value.to_bits()));
            fits = [fits[0] && point.is_some(), fits[1] && comma.is_some()];
            if fits == [false; 2] {
                return Reading::Text;
            } else if point != comma {
                doubtful.get_or_insert(cell);
            }
        }
        match (fits, doubtful) {
            // Dashes alone could be anything.
            _ if has_dashes && !has_numbers => Reading::Text,
            ([true, true], None) => Reading::Either,
            ([true, true], Some(cell)) => Reading::Ambiguous(cell),
            ([is_point, _], _) => Reading::Only(if is_point { Decimal::Point } else { Decimal::Comma }),
        }
    }

    /// Lets the columns that leave no doubt speak for the others, if they agree.
    pub fn settle_decimal<'a>(&mut self, columns: impl Iterator<Item = impl Iterator<Item = &'a str>>) {
        let certain = |cells| if let Reading::Only(decimal) = self.reading(cells) { Some(decimal) } else { None };
        let votes: Vec<Decimal> = columns.filter_map(certain).chain(self.usual_decimal).collect();
        self.usual_decimal = votes.first().copied().filter(|first| votes.iter().all(|vote| vote == first));
    }

    /// The decimal mark for a cell such as 1,234 or 1.234, if there are grounds for one.
    fn decimal_for(&self, cell: &str) -> Option<Decimal> {
        let is_point = if cell.contains(',') { cell.contains(['$', '£']) } else { !self.has_semicolons };
        self.usual_decimal.or(is_point.then_some(Decimal::Point))
    }

    /// The decimal mark of a column whose first cells are all plain numbers.
    pub fn plain_decimal<'a>(&self, mut cells: impl Iterator<Item = &'a str> + Clone) -> Option<Decimal> {
        let decimal = match self.reading(cells.clone()) {
            Reading::Either => self.decimal_for("")?,
            Reading::Only(decimal) => decimal,
            Reading::Ambiguous(cell) => self.decimal_for(cell)?,
            Reading::Text => return None,
        };
        cells.all(|cell| self.plain_number(cell, decimal).is_some()).then_some(decimal)
    }

    /// For a column that will end as text, whose numbers serve only to find totals and so deserve no message.
    pub fn numbers_in_silence(&self, cells: &[Option<String>]) -> Option<(Vec<f64>, Decimal)> {
        self.numbers("", cells, &mut Journal::default()).ok().flatten()
    }

    /// A whole column of text as numbers and their decimal mark, if it is that.
    pub fn numbers(
        &self,
        name: &str,
        cells: &[Option<String>],
        log: &mut Journal,
    ) -> Result<Option<(Vec<f64>, Decimal)>> {
        let (name, present) = (quoted(name), || cells.iter().flatten().map(String::as_str));
        let decimal = match self.reading(present()) {
            Reading::Either => Decimal::Point,
            Reading::Only(decimal) => decimal,
            Reading::Ambiguous(cell) => self.decimal_for(cell).ok_or_else(|| {
                invalid!(
                    "{} in the column {name} could have decimals or thousands; set decimal = \".\" or decimal = \",\"",
                    quoted(cell)
                )
            })?,
            Reading::Text if present().all(|cell| flag(cell).is_some()) => {
                log.notes.push(Note::Flags { column: name });
                let numbers = cells.iter().map(|cell| cell.as_deref().and_then(flag).unwrap_or(f64::NAN));
                return Ok(Some((numbers.collect(), Decimal::Point)));
            }
            Reading::Text => return Ok(None),
        };
        let (mut numbers, mut units, mut is_ledger) = (Vec::with_capacity(cells.len()), BTreeSet::new(), false);
        for cell in cells {
            let cell = cell.as_deref().filter(|cell| !self.is_missing_number(cell));
            let number = cell.and_then(|cell| number::parse(cell, decimal));
            numbers.push(number.as_ref().map_or(f64::NAN, |number| number.value));
            if let Some(number) = number.filter(|number| number.value != 0.0) {
                units.insert(number.unit.unwrap_or("no sign"));
                is_ledger |= number.is_accounting;
            }
        }
        match Vec::from_iter(units)[..] {
            [] | ["no sign"] => {}
            ["%"] => log.notes.push(Note::Percentages { column: name.clone() }),
            [sign] => log.notes.push(Note::Currency { column: name.clone(), sign }),
            ref units => log.warnings.push(format!(
                "{name} mixes units ({}): a percentage is divided by 100, and no currency is converted.",
                listed(units)
            )),
        }
        if is_ledger {
            log.notes.push(Note::Ledger { column: name });
        }
        Ok(Some((numbers, decimal)))
    }
}
