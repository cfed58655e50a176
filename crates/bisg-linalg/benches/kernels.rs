use std::hint::black_box;

use bisg_linalg::kernels::{Symmetric, combine, dot, dot_of_differences, large_zeros, logistic_slopes, sum_abs};
use bisg_linalg::{Csr, Random, TwoWay, View, Weigh};
use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

fn logistic(products: &[f64], labels: &[f64], out: &mut [f64]) {
    logistic_slopes(products, labels, 1.0, out);
}

fn residuals(products: &[f64], target: &[f64], out: &mut [f64]) {
    combine(out, 1.0, products, -1.0, target);
}

fn in_cache(criterion: &mut Criterion) {
    let mut random = Random::new(0, 0);
    let (x, target, mut products, mut out) =
        (random.normals(5000), random.normals(4000), vec![0.0; 4000], vec![0.0; 5000]);
    let symmetric = Symmetric::new(181, |row, column| x[row] * x[column]);
    criterion.bench_function("symmetric 181", |bench| {
        bench.iter(|| symmetric.multiply(&x[..181], &target[..181], &mut out[..181]))
    });
    criterion.bench_function("logistic slopes 4000", |bench| {
        bench.iter(|| logistic(&x[..4000], &target, black_box(&mut products)))
    });

    let mut counts = Csr::new(5000);
    for row in 0..4000 {
        counts.push_row(random.distinct(row % 9, 5000).into_iter().map(|column| (column, 1.0)));
    }
    let two_way = TwoWay::new(counts.view(), &target);
    criterion.bench_function("sparse gradient, two-way", |bench| {
        bench.iter(|| two_way.multiply_and_sum(&x, &mut products, &mut out, &logistic))
    });
    criterion.bench_function("sparse gradient, plain rows", |bench| {
        bench.iter(|| counts.view().multiply_and_sum(&x, (&target, &mut products), &mut out, &logistic))
    });
}

/// Gradients on 512 MiB, beside reads of the same bytes that do next to nothing with them.
fn beyond_cache(criterion: &mut Criterion) {
    let (mut values, pattern) = (large_zeros(1 << 26), Random::new(0, 0).normals(1 << 16));
    values.chunks_mut(pattern.len()).for_each(|chunk| chunk.copy_from_slice(&pattern));
    let mut group = criterion.benchmark_group("memory");
    group.sampling_mode(SamplingMode::Flat).sample_size(20).throughput(Throughput::Bytes(8 * values.len() as u64));
    group.bench_function("read, one stream", |bench| bench.iter(|| sum_abs(&values)));
    let (front, back) = values.split_at(values.len() / 2);
    group.bench_function("read, two streams", |bench| bench.iter(|| dot(front, back)));
    let [a, b, c, d] = [0, 1, 2, 3].map(|quarter| &values[quarter * values.len() / 4..][..values.len() / 4]);
    group.bench_function("read, four streams", |bench| bench.iter(|| dot_of_differences(a, b, c, d)));
    for (name, columns) in
        [("logistic", 181), ("logistic", 2000), ("least squares", 20_000), ("least squares", 100_000)]
    {
        let rows = values.len() / columns;
        let (matrix, mut out) = (View::Dense { rows, columns, values: &values[..rows * columns] }, vec![0.0; columns]);
        let (x, target, mut products) = (vec![0.01; columns], &values[..rows], vec![0.0; rows]);
        let weigh: Weigh = if name == "logistic" { &logistic } else { &residuals };
        group.bench_function(format!("{name} {rows} × {columns}"), |bench| {
            bench.iter(|| matrix.multiply_and_sum(&x, (target, &mut products), &mut out, weigh))
        });
    }
}

criterion_group!(benches, in_cache, beyond_cache);
criterion_main!(benches);
