//! Saving a method's state, bit for bit, with no code of the author's.

use std::collections::VecDeque;

use crate::Result;

/// Declares structs that bisg can save and resume. A field may be a number, a `bool`, another such struct, or a
/// `Vec`, `VecDeque`, `Option`, array or pair of these.
#[macro_export]
macro_rules! state {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $kind:ty),+ $(,)?
        }
    )+) => {$(
        $(#[$attribute])*
        $visibility struct $name {
            $($(#[$field_attribute])* $field_visibility $field: $kind),+
        }

        impl $crate::method::State for $name {
            fn save(&self, bytes: &mut ::std::vec::Vec<u8>) {
                $($crate::method::State::save(&self.$field, bytes);)+
            }

            fn load(bytes: &mut &[u8]) -> $crate::Result<Self> {
                Ok(Self { $($field: $crate::method::State::load(bytes)?),+ })
            }
        }
    )+};
}

/// What can be saved and resumed. [`state!`](crate::state!) implements it.
#[diagnostic::on_unimplemented(
    message = "bisg cannot save a `{Self}`",
    note = "declare the struct inside `state! {{ … }}`, with fields that are numbers, vectors or other such structs"
)]
pub trait State: Sized {
    fn save(&self, bytes: &mut Vec<u8>);

    /// Takes from the front of `bytes` what `save` wrote.
    fn load(bytes: &mut &[u8]) -> Result<Self>;
}

const MISFIT: &str = "the saved state does not fit the method";

macro_rules! numbers {
    ($($number:ty),+) => {$(
        impl State for $number {
            fn save(&self, bytes: &mut Vec<u8>) {
                bytes.extend(self.to_le_bytes());
            }

            fn load(bytes: &mut &[u8]) -> Result<Self> {
                let (own, rest) = bytes.split_first_chunk().ok_or(MISFIT)?;
                *bytes = rest;
                Ok(Self::from_le_bytes(*own))
            }
        }
    )+};
}

numbers!(f64, f32, u64, u32, u8, i64, i32);

impl State for usize {
    fn save(&self, bytes: &mut Vec<u8>) {
        (*self as u64).save(bytes);
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        u64::load(bytes)?.try_into().map_err(|_| MISFIT.into())
    }
}

impl State for bool {
    fn save(&self, bytes: &mut Vec<u8>) {
        u8::from(*self).save(bytes);
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        Ok(u8::load(bytes)? != 0)
    }
}

impl<T: State> State for Option<T> {
    fn save(&self, bytes: &mut Vec<u8>) {
        self.is_some().save(bytes);
        if let Some(value) = self {
            value.save(bytes);
        }
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        if bool::load(bytes)? { T::load(bytes).map(Some) } else { Ok(None) }
    }
}

impl<A: State, B: State> State for (A, B) {
    fn save(&self, bytes: &mut Vec<u8>) {
        self.0.save(bytes);
        self.1.save(bytes);
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        Ok((A::load(bytes)?, B::load(bytes)?))
    }
}

fn save_all<'a, T: State + 'a>(items: impl ExactSizeIterator<Item = &'a T>, bytes: &mut Vec<u8>) {
    items.len().save(bytes);
    for item in items {
        item.save(bytes);
    }
}

impl<T: State> State for Vec<T> {
    fn save(&self, bytes: &mut Vec<u8>) {
        save_all(self.iter(), bytes);
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        let length = usize::load(bytes)?;
        (0..length).map(|_| T::load(bytes)).collect()
    }
}

impl<T: State> State for VecDeque<T> {
    fn save(&self, bytes: &mut Vec<u8>) {
        save_all(self.iter(), bytes);
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        Vec::load(bytes).map(Self::from)
    }
}

impl<T: State, const N: usize> State for [T; N] {
    fn save(&self, bytes: &mut Vec<u8>) {
        save_all(self.iter(), bytes);
    }

    fn load(bytes: &mut &[u8]) -> Result<Self> {
        Vec::load(bytes)?.try_into().map_err(|_| MISFIT.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::state! {
        #[derive(Debug, PartialEq)]
        struct Cut { slope: Vec<f64>, level: Option<f64> }

        #[derive(Debug, PartialEq)]
        struct Bundle { cuts: VecDeque<Cut>, pair: (usize, bool), recent: [f64; 2] }
    }

    #[test]
    fn a_state_comes_back_whole_and_no_part_of_one_is_taken_for_it() {
        let cuts = [Cut { slope: vec![0.1, f64::MIN_POSITIVE], level: None }, Cut { slope: vec![], level: Some(-3.0) }];
        let (bundle, mut bytes) = (Bundle { cuts: cuts.into(), pair: (7, true), recent: [1e300, -0.5] }, Vec::new());
        bundle.save(&mut bytes);
        assert_eq!(Bundle::load(&mut &bytes[..]), Ok(bundle));
        assert!((0..bytes.len()).all(|length| Bundle::load(&mut &bytes[..length]).is_err()));
    }
}
