use std::hint::black_box;

use bisg_linalg::kernels::{Symmetric, logistic_slopes};
use bisg_linalg::{Csr, Random, TwoWay};
use criterion::{Criterion, criterion_group, criterion_main};

fn logistic(products: &[f64], labels: &[f64], out: &mut [f64]) {
    logistic_slopes(products, labels, 1.0, out);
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

criterion_group!(benches, in_cache);
criterion_main!(benches);
