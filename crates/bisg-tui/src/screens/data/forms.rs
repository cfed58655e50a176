//! The forms that say where data comes from, and what x is.

use bisg_core::objective::OracleKind;
use bisg_data::image::BUNDLED;
use bisg_session::{MAIN_DATA, Result, StartRule, Study};

use crate::command::Command;
use crate::dialog::Field;
use crate::forms::existing_file;
use crate::paths::typed_path;
use crate::view::View;

const PATHS: [&str; 2] = ["path", "target_path"];
const SETTINGS: [(&str, &str); 16] = [
    ("header", "true or false: whether the first row holds names."),
    ("separator", "One character, tab, or space for any run of blanks."),
    ("decimal", "The decimal mark: . or ,"),
    ("encoding", "Such as utf-8, utf-16le or windows-1252."),
    ("skip_lines", "How many lines come before the table."),
    ("footer", "true or false: whether notes and totals at the end are left out."),
    ("quotes", "true or false: whether \" encloses a field."),
    ("missing", "The words or numbers for a missing value, as in [\"NA\", -999]."),
    ("index_column", "true or false: whether the first column only labels the rows."),
    ("format", "csv, libsvm, mtx, arff, json, parquet, xlsx, npy, npz or mat."),
    ("sheet", "The sheet of a workbook."),
    ("entry", "The file inside a zip archive, or the matrix in a .mat or .npz."),
    ("target", "The column of b, or its array in a .mat or .npz."),
    ("target_path", "A second file that holds b. The step target_file says how it is read."),
    ("first_index", "0 or 1: the index of a LIBSVM file's first feature."),
    ("features", "How many features a LIBSVM file has, if it lacks the last ones."),
];

const OF_A_NAMED_SET: [(&str, &str); 4] = [
    ("path", "Its file. An empty one removes the data set."),
    ("target", "The column of b. With none, b is 0, or with `like` the same column as there."),
    ("like", "data, to prepare it by the steps as they were fitted on the main table."),
    ("steps", "Its own steps, as in [\"standardize\", \"intercept\"]."),
];

pub fn reading(view: &View) -> Command {
    let guess = |key: &str| {
        let guess = view.preparation.preview()?.table.log.guesses.iter().find(|guess| guess.setting == key)?;
        Some(format!("detected: {}", guess.value))
    };
    let field = |setting: (&str, &str)| field(view.study, MAIN_DATA, setting).or(guess(setting.0).unwrap_or_default());
    Command::form("How the file is read", SETTINGS.map(field).into(), |view, values| {
        let mut study = view.study.clone();
        for ((key, _), value) in SETTINGS.iter().zip(values) {
            set(&mut study, MAIN_DATA, key, value)?;
        }
        Ok(Command::Edit(Box::new(study), "the change to how the file is read".into()))
    })
}

fn field(study: &Study, name: &str, (key, help): (&str, &str)) -> Field {
    let source = study.sources().find(|source| source.0 == name).map(|source| &source.1.table);
    if !PATHS.contains(&key) {
        return Field::new(key, study.setting(name, key).unwrap_or_default(), help);
    }
    let path = source.and_then(|table| if key == "path" { table.path.as_ref() } else { table.target_path.as_ref() });
    Field::new(key, path.map(|path| path.to_string_lossy()).unwrap_or_default(), help).of_path()
}

fn set(study: &mut Study, name: &str, key: &str, value: &str) -> Result<()> {
    if PATHS.contains(&key) && !value.is_empty() {
        return study.set_setting(name, key, &typed_path(value).to_string_lossy());
    }
    study.set_setting(name, key, value)
}

/// Takes a changed set-up, unless its data settings are at fault.
fn checked(view: &View, study: Study, what: String) -> Result<Command> {
    study.check_data(view.registry())?;
    Ok(Command::Edit(Box::new(study), what))
}

pub fn image(view: &View) -> Command {
    let data = &view.study.data;
    let oracles = view.registry().plugins().flat_map(|plugin| plugin.1);
    let operators = oracles.filter(|oracle| oracle.is(OracleKind::Operator));
    let image = data.image.as_ref().map(|image| image.to_string_lossy()).unwrap_or_default();
    let help = "A PNG or a JPEG, or a bundled one. It takes the place of the table, as the true x.";
    let fields = vec![
        Field::new("image", image, help)
            .completing(BUNDLED.iter().map(|&(name, about)| (name.into(), about.into())).collect())
            .of_path(),
        Field::new("operator", data.operator.clone().unwrap_or_default(), "What makes b of it, as in blur(sigma=2).")
            .or("identity")
            .completing(operators.map(|operator| (operator.name.to_string(), operator.help.to_string())).collect()),
        field(view.study, MAIN_DATA, ("noise", "The standard deviation of what is added to b.")).or("0"),
        field(view.study, MAIN_DATA, ("size", "What the longer side is shrunk to, in pixels.")).or("as it is"),
    ];
    Command::form("An image and an operator", fields, |view, values| {
        let (mut study, name) = (view.study.clone(), values[0].as_str());
        let path = if BUNDLED.iter().any(|bundled| bundled.0 == name) { name.into() } else { existing_file(name)? };
        study.use_image(&path);
        study.shape = None;
        for (key, value) in ["operator", "noise", "size"].iter().zip(&values[1..]) {
            study.set_data_setting(key, value)?;
        }
        checked(view, study, "the change of the image".into())
    })
}

pub fn data_sets(view: &View) -> Command {
    let datasets = &view.study.datasets;
    if datasets.is_empty() {
        return data_set(view.study, "");
    }
    let names: Vec<String> = datasets.keys().cloned().collect();
    let known = datasets.iter().map(|(name, source)| (name.clone(), source.name().unwrap_or_default()));
    Command::picker("Data sets", known.chain([("a new one".into(), String::new())]).collect(), move |view, place| {
        Ok(data_set(view.study, names.get(place).map_or("", String::as_str)))
    })
}

/// `name` is empty for a new one.
fn data_set(study: &Study, name: &str) -> Command {
    let settings = || OF_A_NAMED_SET.into_iter().chain(SETTINGS.into_iter().filter(|setting| setting.0 != "target"));
    let mut fields = vec![Field::new("name", name, "What formulas call it, as in on(\"validation\", least_squares).")];
    fields.extend(settings().map(|setting| field(study, name, setting)));
    let old_name = name.to_owned();
    Command::form("A named data set", fields, move |view, values| {
        let (mut study, name, path) = (view.study.clone(), &values[0], &values[1]);
        let mut source = study.datasets.remove(&old_name).unwrap_or_default();
        if name.is_empty() || study.sources().any(|other| other.0 == name) {
            return Err("Give it a name that no other data set has.".into());
        }
        // One that is an image, or is generated, has no path to begin with.
        let is_kept = !path.is_empty() || source.table.path.is_none();
        if !path.is_empty() {
            source.use_file(existing_file(path)?);
        }
        if is_kept {
            study.datasets.insert(name.clone(), source);
            for ((key, _), value) in settings().zip(&values[1..]).skip(1) {
                set(&mut study, name, key, value)?;
            }
        }
        checked(view, study, format!("the change of the data set {name}"))
    })
}

pub fn shape_and_start(view: &View) -> Command {
    let shape = view.study.shape.map(|shape| format!("{}x{}", shape.rows, shape.columns)).unwrap_or_default();
    let start = view.study.start.as_ref().map(StartRule::text).unwrap_or_default();
    let fields = vec![
        Field::new("shape", shape, "The rows and the columns of x as a matrix, as in 64x64.").or("the data's"),
        Field::new("start", start, "A number, a list, normal(scale=1) or uniform(0, 1).").or("0"),
    ];
    Command::form("The unknown x", fields, |view, values| {
        let mut study = view.study.clone();
        study.shape = (!values[0].is_empty()).then(|| values[0].parse()).transpose()?;
        study.start = (!values[1].is_empty()).then(|| values[1].parse()).transpose()?;
        Ok(Command::Edit(Box::new(study), "the change of the shape and the start".into()))
    })
}
