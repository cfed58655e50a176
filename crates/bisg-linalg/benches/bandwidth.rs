//! Gradients on 504 MB, beside reads of the same bytes that do next to nothing with them.
//!
//! Memory speed drifts with a machine's other load. So every round times each task once, and a task is compared with
//! a read in its own round, which criterion's one benchmark after another cannot do. That read has the best median.

use std::hint::black_box;
use std::time::Instant;

use bisg_linalg::kernels::{combine, large_zeros, logistic_slopes};
use bisg_linalg::{Random, View, Weigh, team};

/// Streams that lie a power of two apart hinder each other, and would understate the bandwidth.
const ENTRIES: usize = 63_000_000;
const ROUNDS: usize = 61;

type Task<'a> = (String, Box<dyn FnMut() + 'a>);

/// Walks through `N` equal stretches of each part side by side. A core fetches several streams faster than one.
fn read<const N: usize>(values: &[f64]) -> Task<'_> {
    let walk = |lines: &[[f64; 8]]| {
        let (length, mut bits) = (lines.len() / N, [0; 8]);
        for line in 0..length {
            for stream in 0..N {
                bits.iter_mut().zip(&lines[stream * length + line]).for_each(|(bits, value)| *bits ^= value.to_bits());
            }
        }
        black_box(bits);
    };
    let lines = values.as_chunks().0;
    (format!("read, {N} at a time"), Box::new(move || team::for_each(lines.chunks(lines.len().div_ceil(16)), walk)))
}

fn gradient<'a>(name: &str, weigh: Weigh<'a>, columns: usize, values: &'a [f64]) -> Task<'a> {
    let rows = values.len() / columns;
    let matrix = View::Dense { rows, columns, values: &values[..rows * columns] };
    let (x, mut products, mut sum) = (vec![0.01; columns], vec![0.0; rows], vec![0.0; columns]);
    let pass = move || matrix.multiply_and_sum(&x, (&values[..rows], &mut products), &mut sum, weigh);
    (format!("{name}, {rows} × {columns}"), Box::new(pass))
}

fn seconds((_, work): &mut Task) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn quartiles(samples: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut samples: Vec<f64> = samples.collect();
    samples.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| samples[quarter * samples.len() / 4])
}

/// The first `reads` tasks are the yardsticks.
fn compare(tasks: &mut [Task], reads: usize) {
    let rounds: Vec<Vec<f64>> = (0..ROUNDS).map(|_| tasks.iter_mut().map(seconds).collect()).collect();
    let median = |task: usize| quartiles(rounds.iter().map(|round| round[task]))[1];
    let fastest = (0..reads).min_by(|&a, &b| median(a).total_cmp(&median(b))).unwrap_or(0);
    for (task, (name, _)) in tasks.iter().enumerate() {
        let [low, middle, high] = quartiles(rounds.iter().map(|round| 100.0 * round[fastest] / round[task]));
        let rate = (8 * ENTRIES) as f64 / f64::from(1 << 30) / median(task);
        println!("{name:32} {rate:5.1}  {middle:3.0}% ({low:.0}–{high:.0})");
    }
}

fn main() {
    let (mut values, pattern) = (large_zeros(ENTRIES), Random::new(0, 0).normals(1 << 16));
    values.chunks_mut(pattern.len()).for_each(|chunk| chunk.copy_from_slice(&pattern[..chunk.len()]));
    let logistic: Weigh = &|products, labels, out| logistic_slopes(products, labels, 1.0, out);
    let residuals: Weigh = &|products, target, out| combine(out, 1.0, products, -1.0, target);

    let mut tasks =
        vec![read::<1>(&values), read::<2>(&values), read::<3>(&values), read::<5>(&values), read::<7>(&values)];
    let reads = tasks.len();
    tasks.extend([181, 2000].map(|columns| gradient("logistic", logistic, columns, &values)));
    tasks.extend([6000, 20_000, 100_000].map(|columns| gradient("least squares", residuals, columns, &values)));
    for cores in [1, std::thread::available_parallelism().map_or(1, usize::from)] {
        println!("\n{:32} GiB/s  Of the fastest read (quartiles)", format!("Cores: {cores}"));
        team::with_cores(cores, || compare(&mut tasks, reads));
    }
}
