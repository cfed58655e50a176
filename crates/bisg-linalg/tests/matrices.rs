use bisg_linalg::kernels::{Symmetric, distance, max_abs, norm};
use bisg_linalg::*;
use ndarray::{Array1, Array2};

fn random_array(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    Array2::from_shape_vec((rows, columns), Random::new(seed, 0).normals(rows * columns)).unwrap()
}

fn sparse(array: &Array2<f64>) -> Csr {
    let entries =
        || array.indexed_iter().filter(|entry| *entry.1 != 0.0).map(|((row, column), &value)| (row, column, value));
    Csr::from_entries(array.nrows(), array.ncols(), entries)
}

fn residuals_of(products: &[f64], target: &[f64], out: &mut [f64]) {
    kernels::combine(out, 1.0, products, -1.0, target);
}

/// 9 columns of rank 5, among them a zero one, in units that differ by up to 1e16.
fn deficient(rows: usize) -> Array2<f64> {
    let mut array = random_array(rows, 5, 1).dot(&random_array(5, 9, 2)).as_standard_layout().into_owned();
    for (column, unit) in [1e8, 1.0, 0.0, 1e-8, 1.0, 1e4, 1.0, 1e-4, 1.0].into_iter().enumerate() {
        array.column_mut(column).mapv_inplace(|value| value * unit);
    }
    array
}

#[test]
fn both_layouts_multiply_as_ndarray_does() {
    let array = random_array(23, 19, 3).mapv(|value| if value > 0.5 { value } else { 0.0 });
    let x = Random::new(4, 0).normals(19);
    let part = array.slice(ndarray::s![5..20, ..]);
    let product = part.dot(&Array1::from(x.clone()));
    let expected = part.t().dot(&product).to_vec();
    for view in [View::of(&array), sparse(&array).view()].map(|view| view.slice_rows(5..20)) {
        assert!(distance(&view.times(&x), product.as_slice().unwrap()) < 1e-13);
        let mut out = vec![f64::NAN; 19];
        view.weighted_row_sum(&x, &[0.0; 15], &mut out, |product, _| product);
        assert!(distance(&out, &expected) < 1e-12);
        view.multiply_transposed(product.as_slice().unwrap(), &mut out);
        assert!(distance(&out, &expected) < 1e-12);
    }
}

#[test]
fn the_norm_bound_is_safe_and_within_one_percent_where_power_iteration_fails() {
    let crowded = Csr::from_entries(1000, 1000, || (0..1000).map(|i| (i, i, (1.0 - i as f64 / 1000.0).sqrt())));
    let lone_peak = Csr::from_entries(5000, 5000, || (0..5000).map(|i| (i, i, if i == 77 { 1.0 } else { 0.99 })));
    let orthogonal_to_ones = Matrix::dense(1, 2, vec![1.0, -1.0]);
    let huge = Matrix::dense(1, 1, vec![1e150]);
    for (view, truth) in
        [(crowded.view(), 1.0), (lone_peak.view(), 1.0), (orthogonal_to_ones.view(), 2.0), (huge.view(), 1e300)]
    {
        let ratio = squared_norm_bound(view) / truth;
        assert!((1.0..1.01).contains(&ratio), "{ratio}");
    }
    assert_eq!(squared_norm_bound(Matrix::dense(2, 1, vec![0.0; 2]).view()), 0.0);
}

#[test]
fn the_quicker_norm_bound_of_a_wide_matrix_is_as_safe() {
    // Row i has 2¹⁵ entries of size i + 1, where no other row has any.
    let entry =
        |place: usize| if place % (1 << 18) / (1 << 15) == place >> 18 { (1 + (place >> 18)) as f64 } else { 0.0 };
    let matrix = Matrix::dense(8, 1 << 18, (0..8 << 18).map(entry).collect());
    let ratio = bisg_linalg::internal::with_quicker_bounds(|| squared_norm_bound(matrix.view())) / f64::from(64 << 15);
    assert!((1.0..1.01).contains(&ratio), "{ratio}");
}

#[test]
fn the_triangular_factor_keeps_every_inner_product_across_blocks() {
    let array = deficient(700);
    let (expected, lengths) = (array.t().dot(&array), View::of(&array).column_norms());
    for ((i, j), entry) in gram(&triangular_factor(View::of(&array), None)).indexed_iter() {
        assert!((entry - expected[[i, j]]).abs() <= 1e-13 * lengths[i] * lengths[j], "({i}, {j})");
    }
}

#[test]
fn the_echelon_form_describes_all_minimisers_whatever_the_units() {
    for rows in [7, 600] {
        let (array, target) = (deficient(rows), Random::new(5, 0).normals(rows));
        let view = View::of(&array);
        let echelon = Echelon::new(view, &target);
        assert_eq!(echelon.rank(), 5);

        let lengths = view.column_norms();
        let mut x = echelon.solution.clone();
        for (place, &free) in echelon.free.iter().enumerate() {
            x[free] = 1.0 / lengths[free].max(1e-9);
            for (row, &basic) in echelon.basic.iter().enumerate() {
                x[basic] -= echelon.coupling[[row, place]] * x[free];
            }
        }
        let mut gradient = vec![0.0; 9];
        view.weighted_row_sum(&x, &target, &mut gradient, |product, target| product - target);
        assert!(gradient.iter().zip(&lengths).all(|(slope, length)| slope.abs() <= 1e-11 * length), "{gradient:?}");
        assert!((norm(&View::of(&echelon.factor).times(&x)) / norm(&view.times(&x)) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_zero_matrix_has_rank_zero() {
    let echelon = Echelon::new(Matrix::dense(3, 2, vec![0.0; 6]).view(), &[1.0; 3]);
    assert_eq!((echelon.rank(), echelon.free.len(), max_abs(&echelon.solution)), (0, 2, 0.0));
}

#[test]
fn orthonormal_rows_keep_their_span() {
    let array = random_array(4, 9, 6);
    let basis = orthonormal_rows(&array);
    assert!((basis.dot(&basis.t()) - Array2::<f64>::eye(4)).iter().all(|entry| entry.abs() < 1e-14));
    assert!((array.dot(&basis.t()).dot(&basis) - &array).iter().all(|entry| entry.abs() < 1e-13));
}

#[test]
fn the_packed_layouts_multiply_as_ndarray_does_at_every_size() {
    for n in 1..40 {
        let (array, x, target) =
            (random_array(n + 3, n, 7), Random::new(8, 0).normals(n), Random::new(9, 0).normals(n + 3));
        let (square, mut out) = (array.t().dot(&array), vec![f64::NAN; n]);
        Symmetric::new(n, |row, column| square[[row, column]]).multiply(&x, &target[..n], &mut out);
        let expected = square.dot(&Array1::from(x.clone())) - Array1::from(target[..n].to_vec());
        assert!(distance(&out, &expected.to_vec()) < 1e-11, "symmetric, {n}");

        let residuals = array.dot(&Array1::from(x.clone())) - Array1::from(target.clone());
        View::of(&array).weighted_row_sum(&x, &target, &mut out, |product, target| product - target);
        assert!(distance(&out, &array.t().dot(&residuals).to_vec()) < 1e-11, "dense, {n}");

        let counts = array.mapv(|value| if value > 2.0 { 2.0 } else { f64::from(value > 0.5) });
        for array in [counts, array.mapv(|value| value.max(0.0))] {
            let residuals = array.dot(&Array1::from(x.clone())) - Array1::from(target.clone());
            let (two_way, mut products) = (TwoWay::new(sparse(&array).view(), &target), vec![f64::NAN; n + 3]);
            two_way.multiply_and_sum(&x, &mut products, &mut out, &residuals_of);
            assert!(distance(&out, &array.t().dot(&residuals).to_vec()) < 1e-11, "sparse, {n}");
            assert!((distance(&products, two_way.target()) - norm(&residuals.to_vec())).abs() < 1e-12);
        }
    }
}

#[test]
fn more_cores_change_no_bit() {
    let (array, target) = (random_array(1051, 1030, 10), Random::new(11, 0).normals(1051));
    let (dense, x) = (View::of(&array), &target[..1030]);
    let two_way = TwoWay::new(sparse(&array).view(), &target);
    let symmetric = Symmetric::new(1030, |row, column| array[[row, column]]);
    let tall = View::Dense { rows: 105_100, columns: 10, values: &dense.stored_values()[..1_051_000] };
    let expected = array.t().dot(&(array.dot(&Array1::from(x.to_vec())) - Array1::from(target.clone()))).to_vec();
    let work = || {
        let (mut outs, mut products) = ([(); 3].map(|()| vec![0.0; 1030]), vec![0.0; 1051]);
        two_way.multiply_and_sum(x, &mut products, &mut outs[0], &residuals_of);
        dense.multiply_and_sum(x, (&target, &mut products), &mut outs[1], &residuals_of);
        assert_eq!(products, dense.times(x));
        assert!(outs[..2].iter().all(|out| distance(out, &expected) < 1e-13 * norm(&expected)));
        symmetric.multiply(x, &[0.0; 1030], &mut outs[2]);
        (outs, triangular_factor(tall, None))
    };
    let [(alone, one), (together, three)] = [1, 3].map(|cores| team::with_cores(cores, work));
    assert!(alone == together && (one, three) == (1, 3));
    let full = Array2::from_shape_fn((1030, 1030), |(row, column)| array[[row.max(column), row.min(column)]]);
    assert!(distance(&alone.0[2], &full.dot(&Array1::from(x.to_vec())).to_vec()) < 1e-10);
    assert!(distance(&View::of(&alone.1).column_norms(), &tall.column_norms()) < 1e-9);
}

#[test]
fn indices_beyond_sixteen_bits_keep_their_places() {
    for entry in [1.0, 0.5] {
        let diagonal = Csr::from_entries(70_000, 70_000, || (0..70_000).map(|i| (i, 69_999 - i, entry)));
        let (x, zeros) = (Random::new(12, 0).normals(70_000), vec![0.0; 70_000]);
        let mut out = zeros.clone();
        TwoWay::new(diagonal.view(), &zeros).multiply_and_sum(&x, &mut zeros.clone(), &mut out, &residuals_of);
        assert!(out.iter().zip(&x).all(|(out, x)| *out == entry * entry * x));
    }
}
