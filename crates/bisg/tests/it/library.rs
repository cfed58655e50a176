//! The Rust library. Its guide's examples are tests too.

use bisg::ndarray::array;
use bisg::{Control, Data, Error, Problem, Session, Status, StopReason, Trace};

use crate::support::Scratch;

fn data() -> Data {
    Data::dense(&array![[1.0, 2.0, 0.0], [0.0, 0.0, 3.0]], &[5.0, 3.0]).unwrap()
}

fn problem() -> Problem {
    Problem::new(data()).outer("squared_l2")
}

#[test]
fn every_layout_of_a_matrix_gives_the_least_norm_solution() {
    let (b, transposed) = ([5.0, 3.0], array![[1.0, 0.0], [2.0, 0.0], [0.0, 3.0]]);
    for data in [
        Data::dense(transposed.t(), &b),
        Data::sparse(3, [(1, 2, 1.0), (0, 1, 2.0), (0, 0, 1.0), (1, 2, 2.0)], &b),
        Data::csr(3, &[0, 2, 3], &[1, 0, 2], &[2.0, 1.0, 3.0], &b),
    ] {
        let answer = Problem::new(data.unwrap()).outer("squared_l2").solve().unwrap();
        assert_eq!(answer.status(), Status::Certified);
        assert!(answer.x().unwrap().iter().zip([1.0, 2.0, 1.0]).all(|(x, exact)| (x - exact).abs() < 1e-9));
    }
}

#[test]
fn a_race_in_memory_resumes_verifies_and_saves_a_session_that_the_commands_open() {
    let methods = ["fbi_pg", "arb_irg(blocks=2)"];
    let whole = problem().race(methods).iterations(300).run().unwrap();
    let resumed = problem().race(methods).iterations(77).run().unwrap().resume().iterations(300).run().unwrap();
    for (one, other) in whole.runs().iter().zip(resumed.runs()) {
        assert!(one.x().is_some() && one.x() == other.x() && one.stop() == Some(StopReason::Iterations));
    }
    assert_eq!((resumed.path(), resumed.verify()), (None, Ok(None)));

    let scratch = Scratch::new();
    resumed.save(scratch.path("a.bisg")).unwrap();
    assert!(matches!(resumed.save(scratch.path("a.bisg")), Err(Error::Output(_))));
    assert_eq!(scratch.json("replay a.bisg")["runs"], resumed.to_json()["runs"]);
    let opened = || Session::open(scratch.path("a.bisg")).unwrap();
    assert!(matches!(opened().verify(), Err(Error::Data(_))));
    assert_eq!(opened().data(data()).verify(), Ok(None));
    resumed.export(scratch.path("a.csv"), &[]).unwrap();
    let samples: usize = resumed.runs().iter().map(|run| run.series("phi").unwrap().len()).sum();
    assert!(scratch.read("a.csv").lines().count() > samples);
}

#[test]
fn a_race_that_is_stopped_can_go_on() {
    let mut running = problem().race(["bi_sg"]).seconds(1e6).start().unwrap();
    while running.session().runs().first().is_none_or(|run| run.iterations() == 0) {
        assert!(!running.advance(std::time::Duration::from_millis(10)));
    }
    running.stop();
    let stopped = running.finish().unwrap();
    let (stop, steps) = (stopped.runs()[0].stop(), stopped.runs()[0].iterations());
    assert_eq!(stop, Some(StopReason::Cancelled));
    assert_eq!(stopped.resume().iterations(steps + 5).run().unwrap().runs()[0].iterations(), steps + 5);
}

#[test]
fn each_fault_has_its_kind_of_error() {
    let race = |problem: Problem, method: &str| problem.race([method]).iterations(1).run().unwrap_err();
    assert!(matches!(Data::dense(&array![[f64::NAN]], &[1.0]), Err(Error::Data(_))));
    assert!(matches!(Data::dense(&array![[1.0]], &[1.0, 2.0]), Err(Error::Data(_))));
    assert!(matches!(Data::sparse(2, [(0, 2, 1.0)], &[1.0]), Err(Error::Data(_))));
    assert!(matches!(Data::csr(2, &[0, 5], &[0], &[1.0], &[1.0]), Err(Error::Data(_))));
    assert!(matches!(problem().inner("least_sqaures").solve(), Err(Error::Objective(_))));
    assert!(matches!(race(problem().outer("weighted_l1([1, 2])"), "bi_sg"), Error::Objective(_)));
    assert!(matches!(race(problem(), "bi_sgg"), Error::Method(_)));
    assert!(matches!(race(problem(), "cg_bio"), Error::NotApplicable(_)));
    assert!(matches!(race(problem().start([1.0]), "bi_sg"), Error::Setting(_)));
    assert!(matches!(problem().race(["bi_sg"]).seconds(-1.0).run(), Err(Error::Setting(_))));
    assert!(matches!(bisg::Catalog::new().with_plugin("absent.so"), Err(Error::Plugin(_))));
    assert!(matches!(Session::open("absent.bisg"), Err(Error::Session(_))));
    let session = problem().race(["bi_sg"]).iterations(1).run().unwrap();
    assert!(matches!(session.import("theirs", Trace::columns([("iteration", vec![0.0])])), Err(Error::Trace(_))));
    let control = Control::default();
    control.cancel();
    assert_eq!(problem().control(control).solve().unwrap_err(), Error::Cancelled);
}

#[test]
fn a_named_set_a_shape_and_a_random_start_reach_the_problem() {
    let tie = Data::dense(&array![[1.0, -1.0, 0.0]], &[2.0]).unwrap();
    let tied = Problem::new(data().with_set("tie", tie)).outer(r#"on("tie", least_squares)"#);
    let answer = tied.solve().unwrap();
    assert!(answer.x().unwrap().iter().zip([3.0, 1.0, 1.0]).all(|(x, exact)| (x - exact).abs() < 1e-6));
    assert!(problem().shape(2, 2).solve().is_err_and(|error| error.to_string().contains("2 × 2")));

    // FISTA keeps the part of its start that φ cannot see.
    let end = |seed| {
        let session = problem().random_start("normal(scale=1)").seed(seed).race(["fista"]).iterations(5).run().unwrap();
        session.runs()[0].x().unwrap().to_vec()
    };
    assert!(end(1) == end(1) && end(1) != end(2));
}
