//! What is left out of a text table or read anew, on what evidence, and what is said of it.

use bisg_data::Log;
use bisg_data::internal::Source;

use crate::support::{load, on_file, prepared, read, read_with, rows, settings, spelt};

/// Each case is a file, the table that it means, and words of its warnings, or "" if it must have none.
#[track_caller]
fn check(cases: &[(&str, &str, &str)]) {
    for &(text, meant, warned) in cases {
        let table = read(text).unwrap_or_else(|message| panic!("{message} for {text:?}"));
        let warnings = table.log.warnings.concat();
        assert_eq!(spelt(&table), meant, "{text:?}");
        assert!(warnings.contains(warned) && warnings.is_empty() == warned.is_empty(), "{text:?}: {warnings:?}");
    }
}

#[test]
fn a_row_that_spills_into_spare_columns_makes_no_title_of_the_rows_above() {
    for spill in ["and so, on", "7,8"] {
        let rows = "ham,hello,,\nspam,buy,,\n".repeat(20);
        let table = read(format!("kind,message,,\n{rows}ham,well,{spill}\nham,fine,,\n")).unwrap();
        assert_eq!((table.rows, table.columns[1].name.as_str(), table.columns.len()), (42, "message", 4), "{spill}");
    }
}

#[test]
fn a_line_with_the_shape_and_types_of_the_data_is_never_a_title_or_a_footer() {
    check(&[
        ("u,red,\nv,red,2\nw,tan,5\n", r#"column_0="u","v","w" column_1="red","red","tan" column_2=_,2,5"#, ""),
        ("k,y\nmean,1\nmax,9\nmean,4\n", r#"k="mean","max","mean" y=1,9,4"#, ""),
        ("firm,y\nShell,5\nEni,2\nTotal,4\n", r#"firm="Shell","Eni","Total" y=5,2,4"#, "footer = true"),
        ("n,a,y\nann,1,2\nbo,4,3\ncy,,\n", r#"n="ann","bo","cy" a=1,4,_ y=2,3,_"#, "footer = true"),
        ("id,y\n#1,5\n#2,7\n", r##"id="#1","#2" y=5,7"##, ""),
    ]);
}

#[test]
fn a_cell_that_is_spelt_like_the_target_makes_no_header_of_its_row() {
    let table = read_with("a,y\n1,y\n2,n\n3,y\n", settings(r#""target": "y""#)).unwrap();
    assert_eq!(spelt(&table), r#"a=1,2,3 y="y","n","y""#);
}

#[test]
fn totals_go_when_their_label_and_their_numbers_agree() {
    let (table, meant) = ("k,a,y\nu,1,2\nv,2,7\nw,6,3\n", r#"k="u","v","w" a=1,2,6 y=2,7,3"#);
    for ending in ["Total,9,12\n", "Mittelwert,3,4\nSD,2.65,2.65\n", "\nSum,9,12\nSource: the lab\n"] {
        check(&[(&format!("{table}{ending}"), meant, "footer = false")]);
    }
    check(&[("year,y\n1990,2\n1995,7\nTotal,9\n", "year=1990,1995 y=2,7", "footer = false")]);
    let unknown_label = format!("{table}Yhteensä,9,12\n");
    assert!(read(&unknown_label).unwrap().log.warnings.concat().contains("footer = true"));
    assert_eq!(spelt(&read_with(&unknown_label, settings(r#""footer": true"#)).unwrap()), meant);
    assert_eq!(read_with(format!("{table}Total,9,12\n"), settings(r#""footer": false"#)).unwrap().rows, 4);
}

#[test]
fn a_header_one_name_short_is_of_row_labels_only_on_evidence() {
    check(&[
        ("\"y\",\"site\"\n\"1\",2.5,\"u\"\n\"2\",7,\"v\"\n", r#"y=2.5,7 site="u","v""#, ""),
        ("y a\n1 2.5 3\n2 7 4\n", "y=2.5,7 a=3,4", "skip_lines = 1"),
        ("y,a\n2.5,3,\n7,4,\n", "y=2.5,7 a=3,4", ""),
        ("Load test\n5 2.5 3\n5 7 1\n5 1 4\n", "column_0=5,5,5 column_1=2.5,7,1 column_2=3,1,4", "skip_lines = 1"),
    ]);
}

#[test]
fn a_first_line_of_numbers_is_a_header_on_evidence_and_flagged_in_doubt() {
    check(&[
        (
            "id,400,410,420\nu,0.5,0.1,0.3\nv,0.2,0.4,0.1\n",
            r#"id="u","v" 400=0.5,0.2 410=0.1,0.4 420=0.3,0.1"#,
            "header = false",
        ),
        (",0\n0,2.5\n1,7.5\n", "0=2.5,7.5", "header = false"),
        ("0,1\n2.5,0.5\n7.5,1.5\n", "column_0=0,2.5,7.5 column_1=1,0.5,1.5", "header = true"),
        ("401.5,403.9\n0.5,0.1\n0.2,0.4\n", "column_0=401.5,0.5,0.2 column_1=403.9,0.1,0.4", "header = true"),
        ("0,1,0\n2.5,0.5,3\n7.5,1.5,4\n", "column_0=0,2.5,7.5 column_1=1,0.5,1.5 column_2=0,3,4", "header = true"),
        ("0,0,0\n2.5,0.5,3\n7.5,1.5,4\n", "column_0=0,2.5,7.5 column_1=0,0.5,1.5 column_2=0,3,4", ""),
        ("0,1,0\n1,1,0\n1,0,1\n", "column_0=0,1,1 column_1=1,1,0 column_2=0,0,1", ""),
        ("4,1\n2.5,0.5\n7.5,1.5\n", "column_0=4,2.5,7.5 column_1=1,0.5,1.5", ""),
    ]);
}

#[test]
fn preambles_units_and_comments_are_left_out_and_counted() {
    let meant = "t=1.5,3 y=2,7";
    check(&[
        ("#t\ty\n1.5\t2\n3\t7\n", meant, ""),
        ("# t,y\n1.5,2,\n3,7,\n", meant, ""),
        ("Device,XR5\nGain,12\n\nt,y\n1.5,2\n3,7\n", meant, "skip_lines = 3"),
        ("Spring trial\n# t y\n1.5 2\n3 7\n", "Spring=1.5,3 trial=2,7", "skip_lines = 1"),
        ("# made up\n0 1\n1.5 2\n3 7\n", "made=0,1.5,3 up=1,2,7", "skip_lines = 1"),
        ("t y\n1.5 2 # checked\n#9 9\n3 7 #again\n", meant, ""),
        ("t,y\n-,$\n1.5,2\n3,7\n", meant, "second header"),
        ("s,t,y\n,-,-\na,1.5,2\nb,3,7\n", r#"s="a","b" t=1.5,3 y=2,7"#, "second header"),
        ("k,y\nof,Z\nt,\n1.5,2\n3,7\n", meant, "second header"),
        ("Run sheet\nMade by the lab\n\n1.5 2\n3 7\n", "column_0=1.5,3 column_1=2,7", "skip_lines = 3"),
    ]);
    let notes = Log::from(read("Trial\nof May\nt,y,\n1.5,2,\n\n# a note\nt,y,\n3,7,\nSource: us\n").unwrap().log).notes;
    let counts =
        ["above the table are left out (2)", "below the table are left out (1)", "Blank rows are left out (1)"];
    for words in counts.into_iter().chain(["Comments are", "Repeats of the header are", "no name and no values are"]) {
        assert!(notes.concat().contains(words), "{words}: {notes:?}");
    }
    assert_eq!(prepared("#t\ty\n1.5\t2\n3\t7\n", &["select([\"#t\"])"]).unwrap().names, ["t"]);
}

#[test]
fn a_separator_is_chosen_on_evidence_and_a_rival_is_named() {
    check(&[
        ("2.5  6\t\"a b\"\n7  4\t\"c\"\n", r#"column_0=2.5,7 column_1=6,4 column_2="a b","c""#, ""),
        ("Room 12\t3\nRoom 14\t9\n", r#"column_0="Room 12","Room 14" column_1=3,9"#, ""),
        ("k;list\nu;4,2,9\nv;7,5,6\n", r#"k="u","v" list="4,2,9","7,5,6""#, "`separator`"),
        ("y,at\n2.5,May 10:30\n7,May 11:45\n", r#"y=2.5,7 at="May 10:30","May 11:45""#, ""),
        ("y at\n2.5 10:30\n7 11:45\n", r#"y=2.5,7 at="10:30","11:45""#, ""),
        ("3,5\n-4,25\n", "column_0=3,-4 column_1=5,25", "decimal = \",\""),
    ]);
    assert_eq!(spelt(&read_with("y\n3,5\n-4,25\n", settings(r#""decimal": ",""#)).unwrap()), "y=3.5,-4.25");
}

#[test]
fn numbers_are_read_as_people_write_them() {
    for (cells, meant) in [
        ("1.5D+02|-2.5d-1", "150,-0.25"),
        ("12.3%|-7 %", "0.123,-0.07"),
        ("$1,200.50|-$3|$-4|($5)", "1200.5,-3,-4,-5"),
        ("1.200,50 €|3 €", "1200.5,3"),
        ("(4.75)|4.75-|2", "-4.75,-4.75,2"),
        ("₹1,23,456|₹7", "123456,7"),
        ("１２|n.a.|NONE", "12,_,_"),
        ("3D6|1D4", r#""3D6","1D4""#),
    ] {
        let text: String = cells.split('|').map(|cell| format!("0.5e0\t{cell}\n")).collect();
        let table = read(format!("k\tv\n{text}")).unwrap();
        assert_eq!((spelt(&table).split_once(" v=").unwrap().1, table.log.warnings), (meant, vec![]), "{cells}");
    }
    check(&[("k,v\n1,$2\n4,€3\n", "k=1,4 v=2,3", "mixes units")]);
}

#[test]
fn a_column_of_numbers_is_never_offered_one_hot() {
    for cell in [|row| format!("{row}.5 mm"), |row| if row % 3 == 1 { "unknown".into() } else { format!("{row}%") }]
        as [fn(usize) -> String; 2]
    {
        let message =
            prepared(&(0..12).fold("y,v\n".into(), |text: String, row| format!("{text}1,{}\n", cell(row))), &[])
                .unwrap_err()
                .to_string();
        assert!(message.contains("holds numbers") && !message.contains("one_hot"), "{message}");
    }
}

#[test]
fn a_code_for_missing_matches_its_number_in_any_spelling() {
    let table = read_with("a;y\n-999,00;1\n-9,99e2;2,5\n5;-1\n", settings(r#""missing": [-999, "-1.0"]"#)).unwrap();
    assert_eq!(spelt(&table), "a=_,_,5 y=1,2.5,_");
}

#[test]
fn row_labels_that_stay_a_feature_are_flagged() {
    let text = "...1,a,y\n1,2.5,3\n2,7,1\n3,4,4\n";
    assert!(prepared(text, &[]).unwrap().log.warnings.concat().contains("index"));
    assert_eq!(prepared(text, &["drop([0])"]).unwrap().log.warnings, [""; 0]);
}

#[test]
fn the_file_of_b_takes_every_setting_and_is_judged_by_its_length() {
    let with = |b: &str, matrix_settings: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, b).unwrap();
        let source = Source { target_path: Some(file.path().into()), ..settings(matrix_settings) };
        on_file(b"u;v\n1;5\n9;2\n4;4\n", source, load)
    };
    for (b, given) in [
        ("0\n2\n0\n7\n", ""),
        ("2,0\n0,0\n7,0\n", r#""decimal": ",""#),
        ("5\n5\n2\n0\n7\n", r#""steps": ["target_file(skip_lines=2)", "target_file(header=false)"]"#),
        ("8:2\n8:0\n9:7\n", r#""steps": ["target_file(separator=\":\", index_column=true)"]"#),
    ] {
        let dataset = with(b, given).unwrap_or_else(|message| panic!("{message} for {b:?}"));
        assert_eq!((&dataset.training.target, &dataset.log.warnings), (&vec![2.0, 0.0, 7.0], &vec![]), "{b:?}");
    }
    let dataset = with("2\n-9\n7\n", r#""steps": ["target_file(missing=-9)", "drop_missing"]"#).unwrap();
    assert_eq!(rows(&dataset), [[1.0, 5.0], [4.0, 4.0]]);
    assert!(with("2\n-9\n7\n", r#""missing": [-9]"#).unwrap().log.warnings.concat().contains("--target-read"));
    let beside_commas = |b| with(b, r#""decimal": ",""#).unwrap().log.warnings.concat();
    assert!(beside_commas("1.500\n2.000\n3.125\n").contains("--target-read decimal=,"));
    assert_eq!(beside_commas("1.5\n2.25\n3\n") + &beside_commas("1\n2\n3\n"), "");
    assert!(with("1,2,5\n2,0,7\n", "").unwrap_err().to_string().contains("2 rows, but the matrix has 3"));
    assert!(with("3\n2\n0\n7\n", "").unwrap_err().to_string().contains("4 rows, but the matrix has 3"));
}

#[test]
fn a_padded_title_of_one_word_is_not_the_header_that_was_asked_for() {
    let table = read_with("Report,,\nn,2020,2021\nu,2,3\nv,5,6\nw,8,9\n", settings(r#""header": true"#)).unwrap();
    assert_eq!(spelt(&table), r#"n="u","v","w" 2020=2,5,8 2021=3,6,9"#);
    assert!(table.log.warnings.concat().contains("skip_lines = 1"));
}
