use crate::support::{Scratch, TABLE};

#[test]
fn a_session_replays_to_the_report_of_its_run_without_the_data() {
    let scratch = Scratch::new();
    scratch.write("flats.csv", TABLE);
    let report = scratch.json("run flats.csv --target PRICE --iterations 100 --session a.bisg");
    std::fs::remove_file(scratch.path("flats.csv")).unwrap();
    assert_eq!((report["runs"].as_array().unwrap().len(), &report["reference"]["status"]), (7, &"certified".into()));
    assert_eq!(scratch.json("replay a.bisg"), report);
}

#[test]
fn solve_finds_and_saves_the_least_norm_solution() {
    let scratch = Scratch::new();
    scratch.write("line.csv", "y,a,b\n25,3,4\n50,6,8\n");
    let reference = scratch.json("solve line.csv --target y --outer squared_l2 --out x.csv")["reference"].take();
    assert!((reference["omega"].as_f64().unwrap() - 25.0).abs() < 1e-10);
    assert_eq!([&reference["rank"], &reference["dimension"]], [1, 1]);
    let saved = scratch.json("data inspect x.csv");
    assert!((saved["columns"][1]["mean"].as_f64().unwrap() - 3.5).abs() < 1e-10);
}

#[test]
fn exported_data_poses_the_same_problem() {
    let scratch = Scratch::new();
    let original = scratch.json("solve demo");
    for (name, target) in [("a.csv", "--target 0"), ("a.svm", ""), ("a.mat", ""), ("a.npz", "")] {
        scratch.succeed(&format!("data export demo --out {name}"));
        let omega = scratch.json(&format!("solve {name} {target}"))["reference"]["omega"].as_f64().unwrap();
        assert!((omega / original["reference"]["omega"].as_f64().unwrap() - 1.0).abs() < 1e-9, "{name}");
    }
}

#[test]
fn an_export_for_matlab_or_numpy_holds_l_and_the_start() {
    let scratch = Scratch::new();
    scratch.write("a.csv", "y,u,v\n1,3,0\n2,0,1\n");
    scratch.write("e.toml", "start = [0.5, 4]\nlipschitz = 12.5\n[data]\npath = 'a.csv'\ntarget = 'y'\n");
    for name in ["a.mat", "a.npz"] {
        scratch.succeed(&format!("data export e.toml --out {name}"));
        let column = |entry| {
            scratch.json(&format!("data inspect {name} --read entry={entry} --read target=0"))["columns"][0].clone()
        };
        assert_eq!(
            [&column("A")["name"], &column("L")["max"], &column("start")["mean"]].map(ToString::to_string),
            ["\"u\"", "12.5", "2.25"]
        );
    }
    assert!(scratch.fail("data export e.toml --out a.txt", 1).contains(".mat or .npz"));
}

#[test]
fn settings_reach_the_file_of_b_and_are_kept_in_the_session() {
    let scratch = Scratch::new();
    scratch.write("a.csv", "1,5\n9,2.5\n");
    scratch.write("b.txt", "7\n8\n2,5\n3,5\n");
    let problem = "a.csv --target-data b.txt --target-read skip_lines=2 --target-read decimal=,";
    scratch.succeed(&format!("run {problem} --method bi_sg --iterations 5 --session a.bisg"));
    scratch.succeed("data export a.bisg --step intercept --out out.csv");
    assert_eq!(scratch.read("out.csv"), "2.5,1,5,1\n3.5,9,2.5,1\n");
    assert!(scratch.fail("solve a.csv --target-data b.txt", 1).contains("--target-read"));
    assert!(scratch.fail("solve a.csv --target-read heder=true", 2).contains("did you mean `header`"));
}

#[test]
#[cfg(target_os = "linux")]
fn what_would_pass_a_limit_on_memory_is_refused() {
    let scratch = Scratch::new();
    scratch.write("a.mtx", "%%MatrixMarket matrix coordinate real general\n100000000 2 1\n1 1 1\n");
    for limit in ["ulimit -v", "ulimit -d"] {
        for source in ["a.mtx", "planted --read synthetic=planted(rows=15000,columns=15000)"] {
            let output =
                scratch.after(&format!("{limit} 3000000"), &format!("data inspect {source}")).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            // A small machine may be the tighter bound.
            assert!(output.status.code() == Some(1) && message.contains("is free"), "{limit}, {source}: {message}");
        }
    }
}

#[test]
fn the_catalogues_and_the_manual_are_complete() {
    let scratch = Scratch::new();
    for (catalog, least) in [("methods", 20), ("oracles", 25), ("presets", 6)] {
        let items = scratch.json(&format!("list {catalog}"));
        assert!(items.as_array().unwrap().iter().filter(|item| item["name"].is_string()).count() >= least);
    }
    assert!(
        scratch.succeed("man").contains("BISG PLUGIN CHECK") && scratch.succeed("completions bash").contains("--shard")
    );
}

#[test]
fn the_paper_runs_on_one_file_and_judges_only_that() {
    let scratch = Scratch::new();
    let row = |row: u32| {
        format!(
            "{row},{} {} report,Ann Lee,text,{}\n",
            ["red", "blue", "green"][row as usize % 3],
            ["fox", "owl"][row as usize % 2],
            row % 5 % 2
        )
    };
    scratch.write("news.csv", &(0..40).map(row).fold("id,title,author,text,label\n".to_owned(), |all, row| all + &row));
    scratch.succeed("paper --news news.csv --out paper --seconds 0.01");
    let report = scratch.read("paper/report.md");
    assert!(
        report.contains("| songs-1000 | cannot be judged on this data | not run |")
            && report.contains("not the paper's size")
    );
    assert!(scratch.read("paper/news-5000.svg").contains("BiG-SAM (δ = 1)"));
}

/// On x₁ + x₂ = 2 the point of least norm is (1, 1), and each trace ends at a chosen point.
#[test]
fn the_verdict_goes_by_distance_and_warns_of_an_omega_below_the_answers() {
    let scratch = Scratch::new();
    scratch.write("line.csv", "a,b,y\n1,1,2\n");
    scratch.succeed("run line.csv --target y --outer squared_l2 --method bi_sg --iterations 0 --session 0.bisg");
    assert!(!scratch.succeed("replay 0.bisg").contains("x′ ("));
    for (place, (name, x, verdict)) in [
        ("fits", "2,0", "fits (imported) is 1.0 away from x′.\n"),
        ("near", "1.1,0.9", "near (imported) is nearest to x′ (0.10 away).\n"),
        ("mirrored", "0.9,1.1", "(imported) and 1 more are nearest to x′ (0.10 away).\n"),
        ("short", "0.5,0.5", "(0.10 away). short (imported) has the least ω, but only because its φ is unfinished.\n"),
    ]
    .into_iter()
    .enumerate()
    {
        scratch.write("trace.csv", &format!("iteration,x0,x1\n0,0,0\n1,{x}\n"));
        scratch.succeed(&format!("import {place}.bisg trace.csv --name {name} --out {}.bisg", place + 1));
        let report = scratch.succeed(&format!("replay {}.bisg", place + 1));
        assert!(report.contains(verdict), "{report}");
    }
    scratch.write("values.csv", "iteration,phi,omega\n1,0,2\n");
    scratch.succeed("import 4.bisg values.csv --name exact --out 5.bisg");
    assert!(scratch.succeed("replay 5.bisg").contains("exact (imported) has no iterates, so it is not ranked."));
}

#[test]
fn a_command_advises_on_columns_of_very_different_sizes() {
    let scratch = Scratch::new();
    scratch.write("mixed.csv", "grams,metres,y\n3000,3,1\n4000,4,2\n");
    for command in ["solve", "run --iterations 1"] {
        let notes = |more: &str| {
            String::from_utf8(scratch.command(&format!("{command} mixed.csv {more}")).output().unwrap().stderr).unwrap()
        };
        assert!(notes("").contains("advice: `grams` is 1000 times the size of `metres`"), "{}", notes(""));
        assert!(!notes("--step standardize").contains("advice"));
    }
}
