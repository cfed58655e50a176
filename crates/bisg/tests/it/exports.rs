use crate::support::Scratch;

#[test]
fn the_three_tables_hold_the_same_samples() {
    let scratch = Scratch::new();
    let report =
        scratch.json("run planted --method bi_sg --method fbi_pg --iterations 40 --repeats 3 --session a.bisg");
    ["csv", "parquet", "json"].iter().for_each(|kind| drop(scratch.succeed(&format!("export a.bisg --out a.{kind}"))));
    let samples = serde_json::from_str::<serde_json::Value>(&scratch.read("a.json")).unwrap()["samples"].take();
    let (samples, [csv, parquet]) =
        (samples.as_array().unwrap(), ["csv", "parquet"].map(|kind| scratch.json(&format!("data inspect a.{kind}"))));
    assert!(samples.len() > 6 * 40 && csv["rows"] == samples.len() && parquet["rows"] == samples.len());
    assert_eq!(
        (&csv["columns"][10]["name"], &csv["columns"][10]["mean"]),
        (&"phi".into(), &parquet["columns"][10]["mean"])
    );
    assert_eq!(samples.last().unwrap()["omega"], report["runs"][5]["omega"]);

    scratch.succeed("export a.bisg --out a.svg --profile 0.5 --chart distance:iterations");
    assert!(
        scratch.read("a.svg").contains("the median of 3 seeds")
            && scratch.succeed("summary a.bisg --targets 0.5").contains("(3/3)")
    );
    scratch.succeed("export a.bisg --out a.png");
    assert!(std::fs::read(scratch.path("a.png")).unwrap().starts_with(b"\x89PNG"));
    scratch.succeed("export a.bisg --out a.pdf");
    let pdf = String::from_utf8_lossy(&std::fs::read(scratch.path("a.pdf")).unwrap()).into_owned();
    // The font is embedded, and one of its glyphs is known to mean φ.
    assert!(pdf.starts_with("%PDF") && pdf.contains("/FontFile2") && pdf.contains("<03C6>"));
}

#[test]
fn names_stay_text_wherever_they_are_written() {
    let (scratch, file) = (Scratch::new(), "<i>\\input{x}%\x1b[31m.csv");
    scratch.write(file, "y,<script>alert(1)</script>,=1+1,\x1b]0;title\x07\n3,1,1,1\n6,2,2,2\n");
    let printed = [
        format!("data inspect {file}"),
        format!("run {file} --target y --iterations 5 --session a.bisg"),
        format!("solve {file} --target y --out x.csv"),
    ];
    assert!(!printed.map(|arguments| scratch.succeed(&arguments)).concat().contains(['\x1b', '\x07']));
    assert!(scratch.read("x.csv").contains("'=1+1"));
    let [html, tex] = ["html", "tex"].map(|kind| {
        scratch.succeed(&format!("export a.bisg --out a.{kind}"));
        scratch.read(&format!("a.{kind}"))
    });
    assert!(html.contains("&lt;script&gt;") && !html.contains("<script") && !html.contains("<i>"));
    assert!(tex.contains("\\textbackslash{}input\\{x\\}\\%") && !tex.contains("\\input"));
}

#[test]
fn json_escapes_what_a_terminal_would_obey_in_a_file_as_on_the_screen() {
    let (scratch, name) = (Scratch::new(), "a\u{9b}31m\u{202e}b");
    scratch.write("t.csv", &format!("y,{name},c\n3,1,1\n6,2,2\n"));
    let printed = scratch.succeed("run t.csv --target y --iterations 5 --session a.bisg --json");
    scratch.succeed("export a.bisg --out a.json");
    for text in [printed, scratch.read("a.json")] {
        assert!(!text.contains(['\u{9b}', '\u{202e}']), "{text}");
        assert!(serde_json::from_str::<serde_json::Value>(&text).unwrap().to_string().contains(name));
    }
}

#[test]
fn a_table_that_shows_a_reconstruction_says_so() {
    let scratch = Scratch::new();
    let printed = scratch.succeed("run planted --method fiba --iterations 5 --session a.bisg");
    scratch.succeed("export a.bisg --out a.tex");
    for text in [printed, scratch.succeed("summary a.bisg"), scratch.read("a.tex")] {
        assert!(text.contains("partly reconstructed"), "{text}");
    }
}

#[test]
fn overlaid_sessions_share_a_panel_only_if_they_share_their_data() {
    let scratch = Scratch::new();
    for (name, flags) in [("a", "--repeats 2"), ("b", "--repeats 2"), ("c", "--seed 5")] {
        scratch.succeed(&format!("run planted --method bi_sg --iterations 5 {flags} --session {name}.bisg"));
    }
    for (sessions, is_split) in [("a.bisg b.bisg", false), ("a.bisg c.bisg", true)] {
        scratch.succeed(&format!("export {sessions} --out both.svg"));
        assert_eq!(scratch.read("both.svg").contains("problem 2"), is_split, "{sessions}");
    }
}
