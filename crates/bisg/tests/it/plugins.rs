use crate::support::{Desk, cargo};

#[test]
fn a_scaffold_builds_races_and_fails_alone_once_it_is_broken() {
    let desk = Desk::new();
    desk.succeed("plugin new mine");
    ["test", "build"].iter().for_each(|action| cargo(&desk.path("mine"), action));
    desk.succeed("plugin check mine");
    let race = "run demo --plugin mine --outer mine+squared_l2 --phi-star 0 --iterations 20 --method bi_sg --method bi_sg(version=1)";
    assert_eq!(desk.json(race)["runs"][0]["stop"], "iterations");

    let (source, prox) = (desk.read("mine/src/lib.rs"), "step: f64, out: &mut [f64]) -> Result<()> {");
    for (fault, words) in [
        ("panic!(\"no\\x1b[2Jluck\")", "luck"),
        ("return Err(\"out of cheese\".into())", "out of cheese"),
        ("out.fill(f64::NAN); return Ok(())", "is NaN"),
    ] {
        desk.write("mine/src/lib.rs", &source.replace(prox, &format!("{prox} if step < 0.2 {{ {fault} }}")));
        cargo(&desk.path("mine"), "build");
        let runs = desk.json(race)["runs"].take();
        assert_eq!([&runs[0]["stop"], &runs[1]["stop"]], ["failed", "iterations"]);
        assert!(
            runs[0]["message"].as_str().is_some_and(|message| message.contains(words) && !message.contains('\x1b'))
        );
    }

    for (old, new, claim) in [
        ("clamp(0.0, step)", "clamp(0.0, 2.0 * step)", "prox"),
        ("{ x.signum() } else", "{ 0.5 * x.signum() } else", "subgradient"),
        ("lipschitz(self.columns.sqrt())", "lipschitz(0.1 * self.columns.sqrt())", "Lipschitz"),
        (".coercive()", ".coercive().strongly_convex(1.0)", "strong"),
        (".lipschitz(self.columns.sqrt())", ".quasi_lipschitz(0.01 * self.columns, 0.0)", "quasi"),
    ] {
        desk.write("mine/src/lib.rs", &source.replace(old, new));
        cargo(&desk.path("mine"), "build");
        assert_catches(&desk, "mine", claim);
    }
    desk.write("mine/src/lib.rs", &source);
    assert!(desk.fail("plugin check mine", 1).contains("newer than its library"));
}

fn assert_catches(desk: &Desk, arguments: &str, words: &str) {
    let text = desk.fail(&format!("plugin check {arguments}"), 1);
    assert!(text.lines().any(|line| line.contains("FAIL") && line.contains(words)), "no `{words}` in {text}");
}

#[test]
fn the_check_catches_wrong_maths_a_crash_and_a_hang() {
    let desk = Desk::new();
    for (value, flags, words) in [
        ("*out = x[0];", "", "gradient"),
        ("*out = -9 * x[0] * x[0];", "", "convex"),
        ("static int calls; *out = 1e-9 * calls++;", "", "determinis"),
        ("*out = *(volatile double *)0;", "", "crashed"),
        ("for (;;) {}", "--timeout 2", "hung"),
    ] {
        desk.c_plugin("wrong.so", ("*out = 0;", value));
        assert_catches(&desk, &format!("wrong.so {flags}"), words);
    }
}

#[test]
fn native_code_loads_only_from_where_the_user_says() {
    let desk = Desk::new();
    desk.c_plugin("own.so", ("*out = 0;", "*out = 0;"));
    desk.succeed(
        "run demo --plugin own.so --outer pseudo_huber --method bi_sg --phi-star 0 --iterations 3 --session a.bisg",
    );
    assert!(desk.fail("replay a.bisg --verify", 1).contains("--plugin"));
    for (entry, is_loaded) in [(".".into(), false), (desk.path("own.so"), true)] {
        let output = desk.command("list oracles").env("BISG_PLUGIN_PATH", entry).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout).contains("pseudo_huber"), is_loaded);
    }
}

#[test]
fn a_build_with_no_python_writes_a_python_plugin_and_says_what_would_load_it() {
    let desk = Desk::new();
    desk.succeed("plugin new lambda.py --kind method");
    assert!(desk.read("lambda.py").contains("def my_lambda("));
    assert!(desk.fail("plugin new lambda.py", 1).contains("choose a new name"));
    assert!(desk.fail("run demo --plugin lambda.py --method my_lambda", 1).contains("pip install"));
}
