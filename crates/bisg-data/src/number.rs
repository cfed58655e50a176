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

/// The finite number that `text` starts with, and its length.
#[inline]
pub(crate) fn leading(text: &[u8], decimal: Decimal) -> Option<(f64, usize)> {
    match short_decimal(text, decimal.mark() as u8) {
        None if decimal == Decimal::Point => {
            fast_float2::parse_partial::<f64, _>(text).ok().filter(|parsed| parsed.0.is_finite())
        }
        short => short,
    }
}

/// A number with at most seven digits on each side of its mark and no exponent. Its digits and the power of ten are
/// both exact as floats, so their quotient is correctly rounded.
#[inline]
fn short_decimal(text: &[u8], mark: u8) -> Option<(f64, usize)> {
    const POWERS: [u64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
    let text = text.first_chunk::<24>()?;
    let sign = usize::from(text[0] == b'-');
    let (whole, before) = digits(&text[sign..])?;
    let has_mark = text[sign + before] == mark;
    let start = sign + before + usize::from(has_mark);
    let (fraction, after) = digits(&text[start..])?;
    let size = (whole * POWERS[after] + fraction) as i64 as f64 / POWERS[after] as f64;
    let number = f64::from_bits(size.to_bits() | (sign as u64) << 63);
    (before > 0 && !text[start + after].eq_ignore_ascii_case(&b'e')).then_some((number, start + after))
}

/// The value and the count of the digits that `text` starts with, if there are under eight. All eight bytes are
/// worked on at once, since a loop would mispredict its end in every field.
#[inline]
fn digits(text: &[u8]) -> Option<(u64, usize)> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let bytes = u64::from_le_bytes(*text.first_chunk()?) ^ (0x30 * ONES);
    let count = ((bytes.wrapping_add(0x76 * ONES) | bytes) & (0x80 * ONES)).trailing_zeros() / 8;
    let singles = bytes.unbounded_shl(64 - 8 * count);
    let pairs = (singles * 10 + (singles >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    (count < 8).then_some(((fours & 0xffff) * 10_000 + (fours >> 32), count as usize))
}

#[cfg(test)]
mod tests {
    use bisg_linalg::Random;

    use crate::Decimal;

    #[test]
    fn any_field_is_read_as_the_standard_library_reads_it_or_not_at_all() {
        let (mut random, alphabet, mut accepted) = (Random::new(0, 0), "0123456789012345678901234567899..-+eE/:µ", 0);
        let alphabet: Vec<char> = alphabet.chars().collect();
        for _ in 0..100_000 {
            let field: String = (0..random.below(17)).map(|_| alphabet[random.below(alphabet.len())]).collect();
            let read = super::leading(format!("{field},{}", "0".repeat(24)).as_bytes(), Decimal::Point);
            let whole_field = read.filter(|read| read.1 == field.len()).map(|read| read.0.to_bits());
            let expected = field.parse::<f64>().ok().filter(|number| number.is_finite());
            assert_eq!(whole_field, expected.map(f64::to_bits), "{field}");
            accepted += usize::from(expected.is_some());
        }
        assert!(accepted > 20_000);
    }
}
