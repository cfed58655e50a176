//! Calls every function of the library, and checks what it gives.

use std::path::Path;
use std::time::Duration;

use bisg::ndarray::{Array1, array};
use bisg::{
    Answer, Catalog, Control, Data, Difference, Error, Predictions, Problem, Progress, Race, Result, Run, Running,
    Session, Status, StopReason, Trace,
};

use super::sdk::{Fading, Pull};

/// The solution of least norm is (1, 2, 1).
fn data() -> Result<Data> {
    Data::dense(&array![[1.0, 2.0, 0.0], [0.0, 0.0, 3.0]], &[5.0, 3.0])
}

fn problem() -> Result<Problem> {
    Ok(Problem::new(data()?).inner("least_squares").outer(String::from("squared_l2")))
}

#[track_caller]
pub fn assert_near(found: &[f64], exact: &[f64]) {
    let is_near = found.len() == exact.len() && found.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(is_near, "{found:?} is not {exact:?}");
}

pub fn solve() -> Result<()> {
    let b = Array1::from(vec![5.0, 3.0]);
    let sparse = Data::sparse(3, [(1, 2, 3.0), (0, 1, 2.0), (0, 0, 1.0)], &b)?;
    let compressed = Data::csr(3, &[0, 2, 3], &[0, 1, 2], &[1.0, 2.0, 3.0], b.view())?;
    for data in [data()?, sparse, compressed] {
        let data = data.named(["a", "b", "c"])?.holding_out(Data::dense(&array![[1.0, 1.0, 1.0]], &[6.0])?)?;
        let control = Control::default();
        let problem = Problem::new(data).outer("squared_l2").reference_seconds(60.0).cores(1);
        let answer: Answer = problem.control(control.clone()).solve()?;
        assert_eq!(answer.status(), Status::Certified);
        assert_near(answer.x().unwrap(), &[1.0, 2.0, 1.0]);
        assert_near(&[answer.phi(), answer.omega().unwrap(), answer.test_error().unwrap()], &[0.0, 6.0, 2.0]);
        assert_eq!(answer.names(), ["a", "b", "c"]);
        assert!(!answer.notes().is_empty());
        assert_eq!(answer.to_json()["warnings"], serde_json::json!(answer.warnings()));
        let Progress { activity, share, .. } = control.progress();
        assert!(!activity.is_empty() && share.is_none_or(|share| share <= 1.0));
    }

    let tie = Data::dense(&array![[1.0, -1.0, 0.0]], &[2.0])?;
    let tied = Problem::new(data()?.with_set("tie", tie)).outer(r#"on("tie", least_squares)"#);
    assert_near(tied.solve()?.x().unwrap(), &[3.0, 1.0, 1.0]);
    assert_near(problem()?.shape(1, 3).outer("nuclear").solve()?.x().unwrap(), &[1.0, 2.0, 1.0]);

    let control = Control::default();
    control.cancel();
    assert_eq!(problem()?.control(control).solve().unwrap_err(), Error::Cancelled);
    Ok(())
}

/// `plugin` is a library with the method `averaged`.
pub fn race(plugin: &Path) -> Result<()> {
    let catalog = Catalog::new().with_method::<Fading>()?.with_oracle::<Pull>()?.with_plugin(plugin)?;
    let catalog = catalog.with_step_timeout(Duration::from_secs(120));
    assert!(["bi_sg", "fading", "averaged"].iter().all(|name| catalog.methods().contains(name)));
    assert!(catalog.oracles().contains(&"pull") && !Catalog::default().oracles().contains(&"pull"));

    let own = problem()?.outer("pull").catalog(catalog.clone()).start([1.0, 0.0, 0.0]).lipschitz(10.0).seed(7);
    let race: Race = own.race(["fading", "averaged(gamma=3)"]).iterations(20).seconds(1e3).repeats(2).cores(1);
    let session = race.catalog(catalog).run()?;
    let runs: Vec<Run<'_>> = session.runs();
    assert_eq!(Vec::from_iter(runs.iter().map(Run::seed)), [Some(7), Some(7), Some(8), Some(8)]);
    let run = runs[1].clone();
    assert_eq!((run.method(), run.label(), run.parameter("gamma")), ("averaged", "averaged(gamma=3)", Some(3.0)));
    assert_eq!((run.stop(), run.message(), run.iterations()), (Some(StopReason::Iterations), None, 20));
    assert_eq!((run.own_names(), run.x().map(<[f64]>::len)), (vec!["weight"], Some(3)));
    assert_eq!(run.series("iterations"), Some(Vec::from_iter((0..=20).map(f64::from))));
    assert_eq!((run.last("weight"), run.series("psnr")), (Some(3.0 / 22.0), None));
    assert_near(run.answer().unwrap().x().unwrap(), &[1.0, 2.0, 1.0]);
    assert_eq!(session.answer().unwrap().status(), Status::Certified);
    assert_eq!(session.to_json()["warnings"], serde_json::json!(session.warnings()));
    assert!(session.to_string().contains("fading") && format!("{session:?}").starts_with("Session"));

    let targets = problem()?.race(["fista"]).iterations(100_000).inner_gap(1e-3).outer_gap(0.1).distance(0.1);
    assert_eq!(targets.run()?.runs()[0].stop(), Some(StopReason::Target));
    let usual = problem()?.outer("l1").random_start("normal(scale=1)").race_as_set_up().iterations(2).run()?;
    assert!(!usual.skipped().is_empty() && usual.runs().len() + usual.skipped().len() == 7);

    let mut running: Running = problem()?.race(["bi_sg"]).seconds(1e6).start()?;
    while running.session().runs().first().is_none_or(|run| run.iterations() == 0) {
        assert!(!running.advance(Duration::from_millis(10)));
    }
    assert!(running.progress().activity.starts_with("racing") && !running.has_failed());
    running.stop();
    assert_eq!(running.finish()?.runs()[0].stop(), Some(StopReason::Cancelled));
    Ok(())
}

/// `folder` is one that it may write in.
pub fn keep_sessions(folder: &Path) -> Result<()> {
    let path = |name: &str| folder.join(name);
    let write = |name: &str, text: &str| std::fs::write(path(name), text).unwrap();
    problem()?.race(["bi_sg"]).iterations(5).save_to(path("arrays.bisg")).overwrite(true).run()?;
    let session = Session::open(path("arrays.bisg"))?.data(data()?).catalog(Catalog::new());
    let session = session.control(Control::default()).resume().iterations(10).run()?;
    assert_eq!((session.path(), session.verify()?, session.caveats()), (Some(&*path("arrays.bisg")), None, vec![]));

    write("trace.csv", "iteration,phi,omega\n0,8,0\n1,0.5,4\n");
    let columns = Trace::columns([("iteration", vec![0.0, 1.0]), ("phi", vec![8.0, 0.25]), ("omega", vec![0.0, 5.0])]);
    let all = session.import("first", Trace::file(path("trace.csv")))?.import("second", columns.seed(0))?;
    assert_eq!([1, 2].map(|place| all.runs()[place].last("phi")), [Some(0.5), Some(0.25)]);
    assert!(!all.runs()[1].has_fair_clock());
    all.save(path("all.bisg"))?;
    all.export(path("one.svg"), &["inner_gap:iterations"])?;
    all.export_figure(path("two.svg"), "width = 'one-column'")?;
    assert!(["all.bisg", "one.svg", "two.svg"].iter().all(|name| path(name).is_file()));

    // The rows follow y = 2a + 1.
    write("line.toml", "[data]\npath = 'line.csv'\ntarget = 'y'\nsteps = ['standardize', 'intercept', 'scale_target']");
    write("moved.csv", "a,y\n1,3\n2,5\n4,9\n");
    let line = Problem::open(path("line.toml"))?.race(["fista"]).data_file(path("moved.csv"));
    line.iterations(3).save_to(path("line.bisg")).run()?;
    Race::resume(path("line.bisg")).iterations(6).run()?;
    std::fs::rename(path("moved.csv"), path("again.csv")).unwrap();
    let session = Session::open(path("line.bisg"))?.data_file(path("again.csv"));
    assert_eq!((session.runs()[0].iterations(), session.verify()?), (6, None));
    let (names, weights): (Vec<String>, Vec<f64>) = session.own_coefficients(None)?.into_iter().unzip();
    assert_eq!(names[0], "a");
    assert_near(&weights, &[2.0, 1.0]);
    write("new.csv", "a,y\n10,24\n");
    let Predictions { values, scores, classes, probabilities, error, warnings, .. } =
        session.predict(path("new.csv"), None)?;
    let (measure, value, rows) = error.unwrap();
    assert_near(&[values[0], scores.unwrap()[0], value], &[21.0, 3.0, 3.0]);
    assert_eq!((measure, rows, classes, probabilities), ("root mean square error", 1, None, None));
    assert!(warnings.is_empty(), "{warnings:?}");
    Ok(())
}

/// A program could match these enums with no wildcard, and build `Difference` and each `Error` itself.
pub fn use_plain_types() {
    for status in [Status::Certified, Status::Unattained, Status::Estimated, Status::Given] {
        let (word, number) = match status {
            Status::Certified => ("certified", 0),
            Status::Unattained => ("unattained", 1),
            Status::Estimated => ("estimated", 2),
            Status::Given => ("given", 3),
        };
        assert_eq!((status.to_string(), serde_json::json!(status), status as u8), (word.into(), word.into(), number));
        assert_eq!(serde_json::from_value::<Status>(word.into()).unwrap(), status);
    }

    use StopReason::*;
    for (place, stop) in [Iterations, Seconds, Target, Converged, Diverged, Failed, Cancelled].into_iter().enumerate() {
        let (word, can_resume) = match stop {
            Iterations => ("iterations", true),
            Seconds => ("seconds", true),
            Target => ("target", true),
            Converged => ("converged", false),
            Diverged => ("diverged", false),
            Failed => ("failed", false),
            Cancelled => ("cancelled", true),
        };
        assert_eq!((stop.to_string(), serde_json::json!(stop), stop as usize), (word.into(), word.into(), place));
        assert_eq!((serde_json::from_value::<StopReason>(word.into()).unwrap(), stop.can_resume()), (stop, can_resume));
    }

    let difference = Difference { run: "a".into(), iteration: 3, what: "b".into(), likely_cause: "c".into() };
    let fields = serde_json::json!({"run": "a", "iteration": 3, "what": "b", "likely_cause": "c"});
    assert_eq!(serde_json::json!(difference), fields);

    let kinds: [fn(String) -> Error; 11] = [
        Error::Data,
        Error::Objective,
        Error::Method,
        Error::NotApplicable,
        Error::Setting,
        Error::Plugin,
        Error::NoAnswer,
        Error::Session,
        Error::Trace,
        Error::Output,
        Error::Internal,
    ];
    for error in kinds.map(|kind| kind("why".into())) {
        assert!(std::error::Error::source(&error).is_none());
        assert_eq!([error.to_string(), String::from(error)], ["why", "why"]);
    }
    assert_eq!(Error::Cancelled.to_string(), "cancelled");
    assert_eq!(Error::from(bisg_data::Error::Invalid("why".into())), Error::Data("why".into()));
    assert_eq!(Error::from(bisg_data::Error::Cancelled), Error::Cancelled);
}

/// Programs match on the variant, so each fault must keep its own.
pub fn tell_faults_apart(folder: &Path) -> Result<()> {
    let race = |problem: Problem, method: &str| problem.race([method]).iterations(1).run();
    let session = race(problem()?, "bi_sg")?;
    let absent = folder.join("absent");
    assert!(matches!(Data::dense(&array![[f64::NAN]], &[1.0]), Err(Error::Data(_))));
    assert!(matches!(session.predict(&absent, Some(0)), Err(Error::Data(_))));
    assert!(matches!(problem()?.inner("unheard_of").solve(), Err(Error::Objective(_))));
    assert!(matches!(race(problem()?.outer("weighted_l1([1, 2])"), "bi_sg"), Err(Error::Objective(_))));
    assert!(matches!(race(problem()?, "unheard_of"), Err(Error::Method(_))));
    assert!(matches!(race(problem()?, "cg_bio"), Err(Error::NotApplicable(_))));
    assert!(matches!(race(problem()?.start([1.0]), "bi_sg"), Err(Error::Setting(_))));
    assert!(matches!(Problem::open(&absent), Err(Error::Setting(_))));
    assert!(matches!(session.export_figure(folder.join("a.svg"), "unheard_of = 1"), Err(Error::Setting(_))));
    assert!(matches!(Catalog::new().with_plugin(&absent), Err(Error::Plugin(_))));
    assert!(matches!(problem()?.outer("linear([1, 0, 0])").lipschitz(1e-30).solve(), Err(Error::NoAnswer(_))));
    assert!(matches!(Session::open(&absent), Err(Error::Session(_))));
    assert!(matches!(Race::resume(&absent).run(), Err(Error::Session(_))));
    assert!(matches!(session.import("theirs", Trace::columns([("iteration", vec![0.0])])), Err(Error::Trace(_))));
    assert!(matches!(session.export(folder.join("a.unheard_of"), &[]), Err(Error::Output(_))));
    Ok(())
}
