//! The arithmetic that steps are made of. Each function panics if its vectors differ in length.

/// out = a·x + b·y
pub fn combine(out: &mut [f64], a: f64, x: &[f64], b: f64, y: &[f64]) {
    assert_same_length(out, x);
    assert_same_length(out, y);
    for ((out, x), y) in out.iter_mut().zip(x).zip(y) {
        *out = a * x + b * y;
    }
}

/// y = a·y + b·x
pub fn blend(y: &mut [f64], a: f64, b: f64, x: &[f64]) {
    assert_same_length(y, x);
    for (y, x) in y.iter_mut().zip(x) {
        *y = a * *y + b * x;
    }
}

/// y += a·x
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    blend(y, 1.0, a, x);
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    sum_over(x, y, |x, y| x * y)
}

pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

pub fn distance(x: &[f64], y: &[f64]) -> f64 {
    sum_over(x, y, |x, y| (x - y) * (x - y)).sqrt()
}

/// Several running sums let the compiler use vector instructions, in an order that is the same everywhere.
fn sum_over(x: &[f64], y: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 8;
    assert_same_length(x, y);
    let (xs, ys) = (x.chunks_exact(LANES), y.chunks_exact(LANES));
    let rest: f64 = xs.remainder().iter().zip(ys.remainder()).map(|(&x, &y)| term(x, y)).sum();
    let mut sums = [0.0; LANES];
    for (x, y) in xs.zip(ys) {
        for lane in 0..LANES {
            sums[lane] += term(x[lane], y[lane]);
        }
    }
    sums.iter().sum::<f64>() + rest
}

fn assert_same_length(x: &[f64], y: &[f64]) {
    assert!(x.len() == y.len(), "a vector of {} numbers meets one of {}", x.len(), y.len());
}

#[test]
fn sums_agree_with_their_closed_forms() {
    let x: Vec<f64> = (1..=19).map(f64::from).collect();
    let mut y = vec![1.0; 19];
    assert_eq!((dot(&x, &y), dot(&x, &x)), (190.0, 2470.0));
    blend(&mut y, 2.0, 1.0, &x);
    assert_eq!(distance(&x, &y), 76f64.sqrt());
}
