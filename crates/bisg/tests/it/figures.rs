use crate::support::Scratch;

fn raced() -> Scratch {
    let scratch = Scratch::new();
    let figure =
        "[figure]\nwidth = '100bp'\ncharts = ['omega:iterations']\ny_labels = ['size']\nlegend = { fista = 'Plain' }";
    let methods = "methods = ['bi_sg(alpha=[0.6, 0.85])', 'fista']";
    scratch.write("e.toml", &format!("{methods}\n[data]\nsynthetic = 'regression(rows=4, columns=9)'\n{figure}"));
    scratch.succeed("run e.toml --iterations 200 --session s.bisg");
    scratch
}

fn exported(scratch: &Scratch, flags: &str, name: &str) -> String {
    scratch.succeed(&format!("export s.bisg {flags} --out {name}"));
    String::from_utf8_lossy(&std::fs::read(scratch.path(name)).unwrap()).into_owned()
}

#[test]
fn the_experiments_settings_hold_until_a_flag_replaces_them() {
    let scratch = raced();
    let svg = exported(&scratch, "", "a.svg");
    assert!(["width=\"100.00pt\"", "\"size\"", "\"Plain\"", "Bi-SG"].iter().all(|part| svg.contains(part)));
    let flags = "--chart inner_gap:iterations --y-limits 1e-3:10 --width 2in --run 1 --run fista --legend bi_sg=Ours";
    let svg = exported(&scratch, flags, "a.svg");
    assert!(["width=\"144.00pt\"", "\"10⁻³\"", "\"Ours (α = 0.85)\""].iter().all(|part| svg.contains(part)));
    assert!(["0.6)", "\"size\"", "10⁻⁴", "<text"].iter().all(|part| !svg.contains(part)));
    assert!(exported(&scratch, flags, "a.pdf").contains("/MediaBox [0 0 144 "));
    exported(&scratch, &format!("{flags} --dpi 100"), "a.png");
    assert_eq!(std::fs::read(scratch.path("a.png")).unwrap()[16..20], 200u32.to_be_bytes());
}

#[test]
fn a_run_keeps_its_style_whichever_others_are_shown() {
    let scratch = raced();
    let last_markers = |flags: &str| {
        let picture = exported(&scratch, flags, "a.tikz");
        assert!(picture.starts_with("\\begin{tikzpicture}") && !picture.contains("document"));
        let line = picture.lines().rfind(|line| line.starts_with("\\addplot") && line.contains("only marks"));
        line.unwrap().split(']').next().unwrap().to_owned()
    };
    assert_eq!(last_markers(""), last_markers("--run fista"));
    assert_ne!(last_markers(""), last_markers("--run 0"));
}

#[test]
fn a_wrong_setting_is_named_and_writes_nothing() {
    let scratch = raced();
    for (flags, words) in [
        ("--width 8", "8.4cm"),
        ("--width 1cm", "no room"),
        ("--y-limits 5:1", "rising order"),
        ("--x-limits 0:10", "above 0"),
        ("--x-label a --x-label b", "more limits or labels"),
        ("--run fissta", "did you mean `fista`"),
        ("--legend mng=Theirs", "mng"),
        ("--font-size 0", "font size"),
    ] {
        assert!(scratch.fail(&format!("export s.bisg {flags} --out a.pdf"), 1).contains(words), "{flags}");
    }
    assert!(!scratch.path("a.pdf").exists());
}

#[test]
fn what_a_figure_cannot_show_is_said() {
    let scratch = raced();
    let warning = |flags: &str| {
        String::from_utf8(scratch.command(&format!("export s.bisg {flags}")).output().unwrap().stderr).unwrap()
    };
    assert!(
        warning("--legend fista=Д --out a.tikz").contains("cannot set Д")
            && warning("--legend fista=Д --out a.pdf").is_empty()
    );
    assert!(warning("--y-limits=-9:-8 --out a.pdf").contains("No curve of size"));
}
