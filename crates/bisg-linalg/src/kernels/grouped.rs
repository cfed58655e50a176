//! Sparse rows sorted by length, and summed eight at a time.
//!
//! A short row alone costs mostly its end of loop and the wait for each addition. Eight rows of one length share the
//! loop and wait together. Loads are then the limit, so narrow indices are read in pairs.

use std::array::from_fn;

use crate::View;

const SLICE: usize = 8;

pub(crate) struct Grouped {
    columns: usize,
    /// The row that is at each position. Empty rows come first, and rows of one length keep their order.
    order: Vec<u32>,
    /// A length, and how many rows have it.
    groups: Vec<(usize, usize)>,
    /// Little-endian numbers below `columns`, of 2 bytes if that is enough and otherwise of 4. In each group, a slice
    /// of rows takes turns, entry by entry. The rows that fill no slice follow, one after another.
    indices: Vec<u8>,
    /// `None` for a matrix of small counts, in which an index is repeated as often as its entry says.
    values: Option<Vec<f64>>,
}

fn index_bytes(columns: usize) -> usize {
    if columns <= 1 << 16 { 2 } else { 4 }
}

impl Grouped {
    pub fn new(matrix: View) -> Self {
        let (stored, columns) = (matrix.stored_values(), matrix.columns());
        let is_counts = stored.iter().all(|value| *value >= 1.0 && value.fract() == 0.0)
            && stored.iter().sum::<f64>() <= 1.25 * stored.len() as f64;
        let entries = |row: u32| {
            let copies =
                move |entry: (usize, f64)| std::iter::repeat_n(entry, if is_counts { entry.1 as usize } else { 1 });
            matrix.row(row as usize).flat_map(copies)
        };
        let mut order: Vec<u32> = (0..u32::try_from(matrix.rows()).expect("under 2³² rows")).collect();
        let lengths: Vec<usize> = order.iter().map(|&row| entries(row).count()).collect();
        let length = |row: &u32| lengths[*row as usize];
        order.sort_by_key(length);

        let (total, bytes) = (lengths.iter().sum::<usize>(), index_bytes(columns));
        let (mut indices, mut values) = (vec![0; total * bytes], (!is_counts).then(|| vec![0.0; total]));
        let (mut groups, mut start) = (Vec::new(), 0);
        for group in order.chunk_by(|a, b| length(a) == length(b)) {
            groups.push((length(&group[0]), group.len()));
            let slices = group.chunks_exact(SLICE);
            for rows in slices.clone().chain(slices.remainder().chunks(1)) {
                for (lane, &row) in rows.iter().enumerate() {
                    for (at, (column, value)) in (start + lane..).step_by(rows.len()).zip(entries(row)) {
                        assert!(column < columns);
                        indices[at * bytes..][..bytes].copy_from_slice(&column.to_le_bytes()[..bytes]);
                        values.iter_mut().for_each(|values| values[at] = value);
                    }
                }
                start += rows.len() * length(&group[0]);
            }
        }
        Self { columns, order, groups, indices, values }
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn empty_rows(&self) -> usize {
        self.groups.first().filter(|group| group.0 == 0).map_or(0, |group| group.1)
    }

    /// Writes the product of each row with x at the row's position, or at its own number if `in_row_order`.
    pub fn multiply(&self, x: &[f64], in_row_order: bool, out: &mut [f64]) {
        assert!(x.len() == self.columns && out.len() == self.order.len());
        match (index_bytes(self.columns), self.values.is_some()) {
            (2, true) => self.multiply_as::<2, true>(x, in_row_order, out),
            (2, false) => self.multiply_as::<2, false>(x, in_row_order, out),
            (_, true) => self.multiply_as::<4, true>(x, in_row_order, out),
            (_, false) => self.multiply_as::<4, false>(x, in_row_order, out),
        }
    }

    #[inline(never)]
    fn multiply_as<const BYTES: usize, const HAS_VALUES: bool>(&self, x: &[f64], in_row_order: bool, out: &mut [f64]) {
        let values = self.values.as_deref().unwrap_or_default();
        let mut terms = Terms::<BYTES, HAS_VALUES> { indices: &self.indices, values, x, at: 0 };
        let mut position = 0;
        for &(length, count) in &self.groups {
            let rows = &self.order[position..position + count];
            // In a vocabulary sorted by frequency, the columns of one length are neighbours already.
            let are_neighbours = (rows[count - 1] - rows[0]) as usize == count - 1;
            if in_row_order && !are_neighbours {
                let (slices, rest) = rows.as_chunks::<SLICE>();
                for rows in slices {
                    rows.iter().zip(terms.slice(length)).for_each(|(&row, sum)| out[row as usize] = sum);
                }
                rest.iter().for_each(|&row| out[row as usize] = terms.row(length));
            } else {
                let first = if in_row_order { rows[0] as usize } else { position };
                let (slices, rest) = out[first..first + count].as_chunks_mut::<SLICE>();
                slices.iter_mut().for_each(|out| *out = terms.slice(length));
                rest.iter_mut().for_each(|out| *out = terms.row(length));
            }
            position += count;
        }
    }
}

/// Walks once through the products of a [`Grouped`]'s entries with x. It must be asked for just the slices and rows
/// that `new` laid out, and x must have an entry for each column.
struct Terms<'a, const BYTES: usize, const HAS_VALUES: bool> {
    indices: &'a [u8],
    values: &'a [f64],
    x: &'a [f64],
    at: usize,
}

impl<const BYTES: usize, const HAS_VALUES: bool> Terms<'_, BYTES, HAS_VALUES> {
    #[inline(always)]
    fn slice(&mut self, length: usize) -> [f64; SLICE] {
        if length == 0 { [0.0; SLICE] } else { (1..length).fold(self.next(), |sums, _| add(sums, self.next())) }
    }

    #[inline(always)]
    fn row(&mut self, length: usize) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.slice(length / SLICE);
        (0..length % SLICE).fold(((a + c) + (e + g)) + ((b + d) + (f + h)), |sum, _| sum + self.next::<1>()[0])
    }

    /// The next `N` products.
    #[inline(always)]
    fn next<const N: usize>(&mut self) -> [f64; N] {
        let (at, in_word) = (self.at, N.min(4 / BYTES));
        self.at += N;
        debug_assert!(self.at * BYTES <= self.indices.len());
        // SAFETY: the walk stays within the entries, each of which has an index and any value, and `new` checked that
        // every index is below the number of columns.
        from_fn(|lane| unsafe {
            let (first, mut word) = ((at + lane / in_word * in_word) * BYTES, [0; 4]);
            word[..in_word * BYTES].copy_from_slice(self.indices.get_unchecked(first..first + in_word * BYTES));
            let index = (u32::from_le_bytes(word) >> (lane % in_word * 8 * BYTES)) & (u32::MAX >> (32 - 8 * BYTES));
            let x = *self.x.get_unchecked(index as usize);
            if HAS_VALUES { x * self.values.get_unchecked(at + lane) } else { x }
        })
    }
}

#[inline(always)]
fn add(a: [f64; SLICE], b: [f64; SLICE]) -> [f64; SLICE] {
    from_fn(|lane| a[lane] + b[lane])
}
