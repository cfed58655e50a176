//! Numbers as programs and people write them.

use unicode_normalization::UnicodeNormalization;

use crate::Decimal;

const CURRENCIES: [&str; 14] = ["$", "US$", "R$", "€", "£", "¥", "₹", "₩", "₽", "₪", "₺", "₫", "₱", "¢"];
const MINUS: [char; 3] = ['-', '−', '–'];

pub(crate) struct Number {
    pub value: f64,
    /// `%` or a currency sign.
    pub unit: Option<&'static str>,
    /// It is negative as in a ledger: (4.75) or 4.75-.
    pub is_accounting: bool,
}

impl Decimal {
    pub(crate) fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }
}

/// A number as a program writes it, with no groups and no unit.
pub(crate) fn bare(cell: &str, decimal: Decimal) -> Option<f64> {
    if decimal == Decimal::Comma {
        return if cell.contains('.') || cell.ends_with(',') {
            None
        } else {
            bare(&cell.replace(',', "."), Decimal::Point)
        };
    }
    if let Ok(number) = fast_float2::parse(cell) {
        return Some(number);
    }
    // Fortran's exponent comes with a point or a sign, which a code such as 3D6 lacks.
    let (digits, exponent) = cell.split_once(['D', 'd'])?;
    if !digits.contains('.') && !exponent.starts_with(['+', '-']) {
        return None;
    }
    fast_float2::parse(format!("{digits}e{exponent}")).ok()
}

/// Also reads groups of digits, wide digits, a typographic minus, a ledger's negatives, percentages and money.
pub(crate) fn parse(cell: &str, decimal: Decimal) -> Option<Number> {
    let mut rest = cell.trim();
    let mut number = Number { value: 0.0, unit: None, is_accounting: false };
    if let Some(value) = bare(rest, decimal) {
        return Some(Number { value, ..number });
    }
    if rest.contains(|digit| ('０'..='９').contains(&digit)) {
        return parse(&rest.nfkc().collect::<String>(), decimal);
    }
    // The sign and the unit may come in either order.
    let mut sign = None;
    for _ in 0..2 {
        let in_brackets = rest.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
        if sign.is_none() {
            if let Some(inner) = in_brackets.or(rest.strip_suffix('-')) {
                (rest, sign) = (inner.trim(), Some(-1.0));
                number.is_accounting = true;
            } else if let Some(inner) = rest.strip_prefix(MINUS) {
                (rest, sign) = (inner, Some(-1.0));
            } else if let Some(inner) = rest.strip_prefix('+') {
                (rest, sign) = (inner, Some(1.0));
            }
        }
        if let (None, Some((inner, unit))) = (number.unit, without_unit(rest)) {
            (rest, number.unit) = (inner.trim(), Some(unit));
        }
    }
    if !rest.starts_with(|first: char| first.is_ascii_digit() || first == decimal.mark()) {
        return None;
    }
    let digits = ungrouped(rest, decimal)?;
    let mut size = bare(&digits, decimal)?;
    if number.unit == Some("%") {
        // Moving the point rounds once, where dividing would round twice.
        size = bare(&format!("{digits}e-2"), decimal).unwrap_or(size / 100.0);
    }
    Some(Number { value: sign.unwrap_or(1.0) * size, ..number })
}

/// The value under whichever decimal mark gives one.
pub(crate) fn either(cell: &str) -> Option<f64> {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma)).map(|number| number.value)
}

fn without_unit(text: &str) -> Option<(&str, &'static str)> {
    let money = |unit: &'static str| Some((text.strip_prefix(unit).or(text.strip_suffix(unit))?, unit));
    text.strip_suffix('%').map(|rest| (rest, "%")).or_else(|| CURRENCIES.into_iter().find_map(money))
}

/// Joins groups of three digits, or India's groups of two before a last three.
fn ungrouped(text: &str, decimal: Decimal) -> Option<String> {
    let (whole, fraction) = text.split_at(text.find(decimal.mark()).unwrap_or(text.len()));
    let other = if decimal == Decimal::Point { ',' } else { '.' };
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    if let [first, middle @ .., last] = &groups[..] {
        let all_have = |length| middle.iter().all(|group| group.len() == length);
        let is_indian = other == ',' && first.len() < 3 && all_have(2) && !whole.contains(' ');
        let is_sound = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
            && (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && (all_have(3) || is_indian)
            && last.len() == 3;
        if !is_sound {
            return None;
        }
    }
    Some((groups.concat() + fraction).replace('−', "-"))
}
