//! Runs that other programs made.

use crate::support::Scratch;
use crate::terminal::Terminal;

/// φ = (a + 2c − 5)²/2 and ω = a² + c², so x′ = (1, 2).
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("one.csv", "a,c,b\n1,2,5\n");
    scratch.succeed("run one.csv --target b --outer squared_l2 --method bi_sg --iterations 10 --session s.bisg");
    scratch
}

const IMPORT: &str = "import s.bisg t.csv --name theirs --out new.bisg --overwrite";

#[test]
fn from_iterates_bisg_measures_everything_itself() {
    let scratch = scratch();
    let before = std::fs::read(scratch.path("s.bisg")).unwrap();
    for header in
        ["iteration,seconds,x0,x1,Step Size", "# iteration,seconds,x1,x2,step_size", "Iteration,Seconds,a,c,step.size"]
    {
        scratch.write("t.csv", &format!("{header}\n0,0,0,0,1\n5,0.25,1,1,0.5\n70,2,4,0,0.125\n"));
        let run = scratch.json(IMPORT)["runs"][1].take();
        let close =
            |key: &str, value: f64| assert!((run[key].as_f64().unwrap() - value).abs() < 1e-9, "{key} in {run}");
        [("phi", 0.5), ("omega", 16.0), ("inner_gap", 0.5), ("outer_gap", 11.0), ("seconds", 2.0)]
            .into_iter()
            .chain([("distance", (13.0f64 / 5.0).sqrt()), ("iterations", 70.0), ("nonzeros", 1.0)])
            .for_each(|(key, value)| close(key, value));
        assert_eq!([&run["label"], &run["clock"], &run["method"]], ["theirs", "foreign", "imported"]);
        assert!(run["imported"] == true && run["calls"].is_null() && run["measures"]["step_size"] == 0.125);
    }
    assert_eq!(std::fs::read(scratch.path("s.bisg")).unwrap(), before);
    scratch.succeed("export new.bisg --out a.svg");
    assert!(scratch.read("a.svg").contains("theirs (imported)"));

    let resumed = scratch.json("resume new.bisg --iterations 100");
    assert_eq!([0, 1].map(|run| resumed["runs"][run]["iterations"].as_u64()), [Some(100), Some(70)]);
    let verified = scratch.json("replay new.bisg --verify");
    assert!(verified["verified"] == true && verified["caveats"][0].as_str().unwrap().contains("theirs (imported)"));
}

#[test]
fn values_alone_need_no_data_and_what_is_unknown_stays_unknown() {
    let scratch = scratch();
    std::fs::remove_file(scratch.path("one.csv")).unwrap();
    scratch.write("t.csv", "iteration,phi,omega\n1,8,1\n2,0.25,4\n");
    let run = scratch.json(IMPORT)["runs"][1].take();
    assert!((run["outer_gap"].as_f64().unwrap() + 1.0).abs() < 1e-9);
    assert!(["seconds", "distance", "nonzeros", "x"].iter().all(|key| run[key].is_null()), "{run}");
    scratch.succeed("export new.bisg --out a.svg");
    assert!(scratch.read("a.svg").contains("iterations") && !scratch.read("a.svg").contains("seconds"));
    let summary = scratch.succeed("summary new.bisg");
    assert!(!summary.split("Median time").nth(1).unwrap().contains("theirs (imported)"), "{summary}");
}

#[test]
fn a_trace_of_another_problem_is_flagged() {
    let scratch = scratch();
    for (trace, words) in [
        ("iteration,phi,omega\n1,8,1\n2,-0.25,4\n", "below φ*"),
        ("iteration,phi,x0,x1\n0,2e6,2005,0\n1,3,1,1\n", "In row 2 its φ is 3"),
        ("iteration,phi,x0,x1\n0,25,0,0\n1,4,1,1\n", "its φ is 2.500000e1, but at that point bisg finds 1.250000e1"),
    ] {
        scratch.write("t.csv", trace);
        assert!(scratch.json(IMPORT)["warnings"].to_string().contains(words), "{words}");
    }
}

#[test]
fn a_bad_trace_is_refused_with_its_fault_and_nothing_is_written() {
    let scratch = scratch();
    for (trace, words) in [
        ("iteration,phi,omega\n0,3,1\n2,2,1\n1,1,1\n", "row 3 has iteration 1, after 2"),
        ("iteration,phi,omega\n0,3,1\n0,2,1\n", "give each once"),
        ("iteration,phi,omega\n1,3,1\n2,2,1\n0,0,0\n0,0,0\n", "never filled"),
        ("iteration,seconds,phi,omega\n0,1790000000,3,1\n1,1790000001,2,1\n", "like a date"),
        ("iteration,phi,omega\n0,3,1\n0.5,2,1\n", "whole number"),
        ("iteration,seconds,phi,omega\n0,2,3,1\n1,1,2,1\n", "time since the start"),
        ("iteration,x0,x1,x2\n0,1,2,3\n1,1,2,3\n", "has 3 entries, but the session's has 2"),
        ("iteration,x0\n0,1\n1,2\n", "has 1 entries, but the session's has 2"),
        ("iteration,x0,x2\n0,1,2\n1,1,2\n", "`x1` is missing"),
        ("iteration,a\n0,1\n1,2\n", "lacks `c`"),
        ("iteration,x0,x1\n0,1,2\n1,1,NaN\n2,1,2\n", "`x1` is NaN or missing in row 2"),
        ("iteration,x0,x1\n0,1,2\n1,1e200,2\n", "row 2 cannot be measured"),
        ("iteration,phi,omega\n0,3,1\n1,NaN,NaN\n", "`phi` is NaN or missing in row 2"),
        ("iteration,phi,omega\n0,3,1\n1,2,1\n2,oops,1\n3,1,1\n", "\"oops\" in row 3"),
        ("iteration,phi\n0,3\n1,2\n", "no column `omega`"),
        ("k,phi,omega\n0,3,1\n1,2,1\n", "no column `iteration`"),
    ] {
        scratch.write("t.csv", trace);
        let refusal = scratch.fail(IMPORT, 1);
        assert!(refusal.contains(words) && !scratch.path("new.bisg").exists(), "{trace}{refusal}");
    }
    scratch.write("t.csv", "iteration,phi,omega\n0,3,1\n1,2,1\n");
    for (out, words) in
        [("s.bisg", "exists"), ("t.csv --overwrite", "trace itself"), ("one.csv --overwrite", "data itself")]
    {
        assert!(scratch.fail(&format!("import s.bisg t.csv --name theirs --out {out}"), 1).contains(words));
    }
    scratch.succeed("run one.csv --target b --method bi_sg --iterations 1 --repeats 2 --session s.bisg --overwrite");
    assert!(scratch.fail(IMPORT, 1).contains("--seed"));
    assert_eq!(scratch.json(&format!("{IMPORT} --seed 1"))["runs"][2]["seed"], 1);
}

#[test]
fn a_session_of_release_1_takes_an_import() {
    let scratch = Scratch::new();
    std::fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/../../sessions/example-wine.bisg"), scratch.path("s.bisg"))
        .unwrap();
    scratch.write("t.csv", "iteration,phi,omega\n1,8,1\n2,7,4\n");
    let (old, mut new) = (scratch.json("replay s.bisg"), scratch.json(IMPORT));
    assert_eq!(new["runs"].as_array_mut().unwrap().pop().unwrap()["label"], "theirs");
    assert_eq!(new["runs"], old["runs"]);
}

#[test]
fn the_interface_imports_into_a_live_race_and_into_a_copy_of_a_saved_one() {
    let scratch = scratch();
    scratch.write("t.csv", "iteration,x0,x1\n0,0,0\n1,1,2\n");
    scratch.write("bad.csv", "iteration,x0\n0,0\n1,1\n");
    let mut terminal = Terminal::open(&scratch, "one.csv --target b --method bi_sg --iterations 5 --session live.bisg");
    terminal.press("", "(certified)");
    terminal.press("Ibad.csv\r", "has 1 entries");
    terminal.press("\x15t.csv\ttheirs\r", "theirs (imported)");
    terminal.press("q", "session: ");
    assert_eq!(scratch.json("replay live.bisg")["runs"][1]["x"], serde_json::json!([1.0, 2.0]));

    let mut terminal = Terminal::open(&scratch, "replay s.bisg");
    terminal.press("\x1b[F", "all steps");
    terminal.press("It.csv\r", "t (imported)");
    terminal.press("q", "session: ");
    assert_eq!(
        ["s.bisg", "s+1.bisg"].map(|name| scratch.json(&format!("replay {name}"))["runs"][1].is_null()),
        [true, false]
    );
}

#[test]
fn a_trace_that_begins_late_is_timed_from_the_problems_start() {
    let scratch = scratch();
    // φ starts at 12.5, so this has shrunk it a hundredfold at its first row.
    scratch.write("t.csv", "iteration,seconds,phi,omega\n100,3,0.1,4\n200,7,0.0005,4\n");
    scratch.succeed(IMPORT);
    let summary = scratch.succeed("summary new.bisg --targets 1e-2,1e-4");
    let row = summary.split("Median time").nth(1).unwrap().lines().find(|line| line.starts_with("theirs")).unwrap();
    assert_eq!(Vec::from_iter(row.split_whitespace().skip(2)), ["3.00", "s", "7.00", "s"]);
    let summary = scratch.succeed("summary new.bisg --of nonzeros");
    assert!(!summary.split("Median time").nth(1).unwrap().contains("theirs (imported)"));
}

#[test]
fn a_matrix_of_iterates_is_read_by_position_whatever_the_datas_names() {
    let scratch = Scratch::new();
    scratch.write("one.csv", "x1,x0,b\n1,2,5\n");
    scratch.succeed(
        "run one.csv --target b --inner least_squares+box(-3,3) --method bi_sg --iterations 1 --session s.bisg",
    );
    let trace = concat!(env!("CARGO_MANIFEST_DIR"), "/../bisg-data/tests/files/trace.npz");
    std::fs::copy(trace, scratch.path("t.csv")).unwrap();
    let report = scratch.json(IMPORT);
    assert_eq!(report["runs"][1]["x"], serde_json::json!([4.0, 0.25]));
    assert!(report["warnings"].to_string().contains("infinite at 1 of its points"));
    scratch.write("t.csv", "iteration,x0,x1\n0,0,0\n1,1,2\n");
    assert!(scratch.json(IMPORT)["warnings"].to_string().contains("matched to the data's by name"));
}
