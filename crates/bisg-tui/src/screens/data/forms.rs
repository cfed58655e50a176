//! The forms that say where data comes from, and what x is.

use std::path::Path;

use bisg_core::objective::OPERATOR;
use bisg_data::image::BUNDLED;
use bisg_report::catalog;
use bisg_session::{MAIN_DATA, Result, StartRule, Study};

use crate::app::App;
use crate::dialog::{Dialog, Field, Form, Picker, typed_path};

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

pub fn reading(app: &App) -> Dialog {
    let guess = |key: &str| {
        let guess = super::preview(app)?.table.log.guesses.iter().find(|guess| guess.setting == key)?;
        Some(format!("detected: {}", guess.value))
    };
    let field = |setting: (&str, &str)| field(&app.draft, MAIN_DATA, setting).or(guess(setting.0).unwrap_or_default());
    Form::open("How the file is read", SETTINGS.map(field).into(), |app, values| {
        let mut draft = app.draft.clone();
        SETTINGS.iter().zip(values).try_for_each(|((key, _), value)| draft.set_data_setting(key, value))?;
        app.draft = draft;
        Ok(())
    })
}

fn field(draft: &Study, name: &str, (key, help): (&str, &str)) -> Field {
    Field::new(key, draft.setting(name, key).unwrap_or_default(), help)
}

/// Takes a changed set-up, unless its data settings are at fault.
fn adopt(app: &mut App, draft: Study) -> Result<()> {
    draft.check_data(&app.options.registry)?;
    app.draft = draft;
    Ok(())
}

pub fn image(app: &App) -> Dialog {
    let (data, oracles) = (&app.draft.data, catalog::oracles(&app.options.registry));
    let operators = oracles.into_iter().filter(|oracle| oracle.fact("kind") == Some(OPERATOR));
    let image = data.image.as_ref().map(|image| image.to_string_lossy()).unwrap_or_default();
    let fields = vec![
        Field::new(
            "image",
            image,
            "A PNG or a JPEG, or a bundled one. It takes the place of the table, as the true x.",
        )
        .completing(BUNDLED.iter().map(|&(name, about)| (name.into(), about.into())).collect()),
        Field::new("operator", data.operator.clone().unwrap_or_default(), "What makes b of it, as in blur(sigma=2).")
            .or("identity")
            .completing(operators.map(|operator| (operator.name, operator.summary)).collect()),
        field(&app.draft, MAIN_DATA, ("noise", "The standard deviation of what is added to b.")).or("0"),
        field(&app.draft, MAIN_DATA, ("size", "What the longer side is shrunk to, in pixels.")).or("as it is"),
    ];
    Form::open("An image and an operator", fields, |app, values| {
        let (mut draft, name) = (app.draft.clone(), values[0].as_str());
        let path = if BUNDLED.iter().any(|bundled| bundled.0 == name) { name.into() } else { existing_file(name)? };
        draft.use_image(&path);
        draft.shape = None;
        ["operator", "noise", "size"]
            .iter()
            .zip(&values[1..])
            .try_for_each(|(key, value)| draft.set_data_setting(key, value))?;
        adopt(app, draft)
    })
}

fn existing_file(typed: &str) -> Result<std::path::PathBuf> {
    let path = typed_path(Path::new("."), typed.trim_matches(['"', '\'']));
    if path.is_file() { Ok(path) } else { Err(format!("There is no file {typed:?}.")) }
}

pub fn data_sets(app: &App) -> Dialog {
    if app.draft.datasets.is_empty() {
        return data_set(&app.draft, "");
    }
    let names: Vec<String> = app.draft.datasets.keys().cloned().collect();
    let known = app.draft.datasets.iter().map(|(name, source)| (name.clone(), source.name().unwrap_or_default()));
    Picker::open("Data sets", known.chain([("a new one".into(), String::new())]).collect(), move |app, place| {
        app.dialog = Some(data_set(&app.draft, names.get(place).map_or("", String::as_str)));
        Ok(())
    })
}

/// `name` is empty for a new one.
fn data_set(draft: &Study, name: &str) -> Dialog {
    let settings = || OF_A_NAMED_SET.into_iter().chain(SETTINGS.into_iter().filter(|setting| setting.0 != "target"));
    let mut fields = vec![Field::new("name", name, "What formulas call it, as in on(\"validation\", least_squares).")];
    fields.extend(settings().map(|setting| field(draft, name, setting)));
    let old_name = name.to_owned();
    Form::open("A named data set", fields, move |app, values| {
        let (mut draft, name, path) = (app.draft.clone(), &values[0], &values[1]);
        let mut source = draft.datasets.remove(&old_name).unwrap_or_default();
        if name.is_empty() || draft.sources().any(|other| other.0 == name) {
            return Err("Give it a name that no other data set has.".into());
        }
        // One that is an image, or is generated, has no path to begin with.
        let is_kept = !path.is_empty() || source.table.path.is_none();
        if !path.is_empty() {
            source.use_file(existing_file(path)?);
        }
        if is_kept {
            draft.datasets.insert(name.clone(), source);
            settings()
                .zip(&values[1..])
                .skip(1)
                .try_for_each(|((key, _), value)| draft.set_setting(name, key, value))?;
        }
        adopt(app, draft)
    })
}

pub fn shape_and_start(app: &App) -> Dialog {
    let shape = app.draft.shape.map(|shape| format!("{}x{}", shape.rows, shape.columns)).unwrap_or_default();
    let start = app.draft.start.as_ref().map(StartRule::text).unwrap_or_default();
    let fields = vec![
        Field::new("shape", shape, "The rows and the columns of x as a matrix, as in 64x64.").or("the data's"),
        Field::new("start", start, "A number, a list, normal(scale=1) or uniform(0, 1).").or("0"),
    ];
    Form::open("The unknown x", fields, |app, values| {
        let shape = (!values[0].is_empty()).then(|| values[0].parse()).transpose()?;
        app.draft.start = (!values[1].is_empty()).then(|| values[1].parse()).transpose()?;
        app.draft.shape = shape;
        Ok(())
    })
}
