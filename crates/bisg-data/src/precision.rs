//! How many digits a file keeps of a number, which decides what a code for a missing value looks like in it.

use npyz::half::f16;

use crate::number;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Precision {
    Double,
    Single,
    Half,
    Boolean,
}

impl Precision {
    /// Turns a number into NaN if it is one of the codes as they are stored: in single precision, -99.9 is -99.9000015.
    pub fn marker(self, codes: &[String]) -> impl Fn(&mut f64) {
        let mut stored = Vec::new();
        for code in codes.iter().filter_map(|code| number::either(code)) {
            let rounded = match self {
                Self::Double | Self::Boolean => code,
                Self::Single => f64::from(code as f32),
                Self::Half => f16::from_f64(code).into(),
            };
            // A code too small to be stored must not claim the zeros.
            stored.push(if rounded == 0.0 { code } else { rounded });
        }
        move |number| {
            if stored.contains(number) {
                *number = f64::NAN;
            }
        }
    }
}
