//! What the plugin ABI adds to a call of an oracle, and to a whole Bi-SG step, at the size of the songs problem.

use std::hint::black_box;
use std::process::Command;
use std::sync::Arc;

use bisg_core::Problem;
use bisg_core::internal::{Composer, System};
use bisg_core::run::{Limits, Run};
use bisg_host::Registry;
use bisg_host::internal::{Template, scaffold};
use bisg_linalg::kernels::scaled_copy;
use bisg_linalg::{Matrix, Observations, Random};
use criterion::{Criterion, criterion_group, criterion_main};

/// With the scaffold of a method, which is Bi-SG, built as its guide says.
fn registry_with_bi_sg_as_a_plugin() -> Registry {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("mine");
    scaffold(Template::Method, &folder).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--offline", "--target-dir", "target"]).current_dir(&folder);
    assert!(cargo.status().unwrap().success());
    Registry::standard().with_path(&folder).unwrap()
}

fn calls(criterion: &mut Criterion) {
    let (registry, mut random) = (registry_with_bi_sg_as_a_plugin(), Random::new(0, 0));
    let data = Arc::new(Observations {
        features: Matrix::dense(1000, 181, random.normals(181_000)),
        target: random.normals(1000),
    });
    let system = System::Stored(data.clone());
    let composer = Composer { data: Some(&system), ..Composer::new(&registry, 181) };
    let objective = |formula| composer.objective(formula).unwrap();

    let (oracle, x, mut out) = (objective("squared_l2").terms.remove(0).oracle, random.normals(181), vec![0.0; 181]);
    criterion.bench_function("gradient of squared_l2, direct", |bench| {
        bench.iter(|| scaled_copy(black_box(&mut out), 2.0, &x))
    });
    criterion.bench_function("gradient of squared_l2, by the ABI", |bench| bench.iter(|| oracle.slope(&x, &mut out)));

    let problem = Arc::new(Problem::new(objective("least_squares"), objective("l1 + 0.05*squared_l2"), x, None));
    let new_run = |method| Run::set_up(&problem, &registry.parse_methods(method).unwrap()[0], 0, Limits::default());
    let (mut built_in, mut plugin) = (new_run("bi_sg").unwrap(), new_run("mine").unwrap());
    // The machine's speed drifts by more than the two differ, so they take turns.
    let mut ratios = Vec::from_iter((0..400).map(|_| time_of(&mut plugin, 2000) / time_of(&mut built_in, 2000)));
    ratios.sort_by(f64::total_cmp);
    assert_eq!(plugin.point(), built_in.point());
    println!(
        "Bi-SG as a plugin costs {:.3} times as much (quartiles {:.3}, {:.3})",
        ratios[200], ratios[100], ratios[300]
    );
    criterion.bench_function("Bi-SG step", |bench| {
        bench.iter_custom(|steps| std::time::Duration::from_secs_f64(time_of(&mut built_in, steps)))
    });
}

/// Of some further steps, on the run's own clock.
fn time_of(run: &mut Run, steps: u64) -> f64 {
    let before = run.seconds();
    run.limits = Limits::iterations(run.iteration() + steps);
    run.finish();
    run.seconds() - before
}

criterion_group!(benches, calls);
criterion_main!(benches);
