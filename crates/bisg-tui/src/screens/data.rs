//! The file, its target and its steps.
//!
//! ```text
//! ╭ the file: its shape ─────────────────╮
//! │ names, types, missing cells and rows │
//! ╭ Steps ───────╮╭ Result ──────────────╮
//! ```

use std::path::Path;

use bisg_data::steps::{STEPS, Step};
use bisg_data::{ColumnRef, DataSpec};
use bisg_report::numbers::count;
use bisg_session::presets::PRESETS;
use bisg_session::{Experiment, Result};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::widgets::{draw_list, draw_text, fitted, fitted_right, moved, panel};
use crate::app::{App, Target};
use crate::dialog::{Dialog, Field, Form, Picker, browse, call_fields, call_text};
use crate::keys::Command;
use crate::workshop::Preview;

/// The least and the most cells that a column of the preview takes.
const COLUMN_WIDTHS: (usize, usize) = (12, 32);

#[derive(Default)]
pub struct State {
    pub column: usize,
    pub step: usize,
    first_row: usize,
}

fn preview(app: &App) -> Option<&Preview> {
    app.workshop.preview.as_ref()?.as_deref().ok()
}

pub fn draw(app: &mut App, frame: &mut Frame, area: Rect) {
    let theme = app.theme;
    let [top, bottom] =
        Layout::vertical([Constraint::Fill(1), Constraint::Length((area.height * 3 / 7).min(14))]).areas(area);
    let [steps, result] = Layout::horizontal([Constraint::Percentage(38), Constraint::Fill(1)]).areas(bottom);
    let shape =
        preview(app).map(|preview| format!(": {} rows × {} columns", preview.table.rows, preview.table.columns.len()));
    let inside = panel(theme, frame, top, &(app.draft.data_name() + &shape.unwrap_or_default()), false);
    match app.workshop.preview.clone() {
        Some(Ok(preview)) => draw_table(app, frame, inside, &preview),
        Some(Err(reason)) => draw_text(
            frame,
            inside,
            &[
                theme.lines(&reason, theme.error()),
                theme.lines("\no opens another file, and s changes how it is read.", theme.plain()),
            ]
            .concat(),
        ),
        None => {}
    }

    let (inside, formulas) = (panel(theme, frame, steps, "Steps", false), &app.draft.data.steps);
    let step = |place: usize| theme.line(format!("{} {}", place + 1, formulas[place]), theme.plain());
    draw_list(theme, frame, inside, (formulas.len(), Some(app.screens.data.step)), step, &mut app.targets);
    if formulas.is_empty() {
        draw_text(
            frame,
            inside,
            &theme.lines("None: nothing is scaled or added unasked. Press a to add a step.", theme.faint()),
        );
    }
    let inside = panel(theme, frame, result, "Result", false);
    draw_text(frame, inside, &result_lines(app));
}

fn draw_table(app: &mut App, frame: &mut Frame, area: Rect, preview: &Preview) {
    let (theme, table, state) = (app.theme, &preview.table, &mut app.screens.data);
    state.column = state.column.min(table.columns.len() - 1);
    state.first_row = state.first_row.min(table.rows.saturating_sub(usize::from(area.height).saturating_sub(3)));
    let target = match (&app.workshop.dataset, &app.draft.data.target) {
        (Some(Ok(dataset)), _) => ColumnRef::Name(dataset.target_name.clone()),
        (_, target) => target.clone().unwrap_or(ColumnRef::Position(usize::MAX)),
    };
    let width =
        (usize::from(area.width) / table.columns.len()).saturating_sub(1).clamp(COLUMN_WIDTHS.0, COLUMN_WIDTHS.1);
    let room = ((usize::from(area.width) + 1) / (width + 1)).max(1);
    for (slot, place) in (state.column / room * room..table.columns.len()).take(room).enumerate() {
        let (column, summary) = (&table.columns[place], &preview.summaries[place]);
        let cell = |text: &str, style| {
            theme.line(
                if column.is_text() { fitted(theme, text, width) } else { fitted_right(theme, text, width) },
                style,
            )
        };
        let is_target = target == ColumnRef::Position(place) || target.to_string().eq_ignore_ascii_case(&column.name);
        let mut lines = vec![
            cell(&column.name, if place == state.column { theme.selected().bold() } else { theme.strong() }),
            if is_target { cell("◆ target", theme.accent()) } else { cell(summary.kind, theme.faint()) },
            if summary.missing > 0 {
                cell(&format!("{} missing", count(summary.missing as f64)), theme.warning())
            } else {
                cell("complete", theme.faint())
            },
        ];
        let value = |row| match column.cell(row) {
            Some(text) if !column.is_text() && text.len() > width => {
                cell(&bisg_report::numbers::significant(text.parse().unwrap_or(f64::NAN), 6), theme.plain())
            }
            Some(text) => cell(&text[..text.floor_char_boundary(200)], theme.plain()),
            None => cell("·", theme.warning()),
        };
        lines.extend((state.first_row..table.rows).take(area.height.into()).map(value));
        let strip = Rect { x: area.x + (slot * (width + 1)) as u16, width: width as u16, ..area }.intersection(area);
        frame.render_widget(Paragraph::new(lines), strip);
        app.targets.push((strip, Target::Column(place)));
    }
}

fn result_lines(app: &App) -> Vec<Line<'static>> {
    let theme = app.theme;
    let (mut lines, log) = match (&app.workshop.dataset, preview(app)) {
        (Some(Ok(dataset)), _) => {
            let matrix = dataset.training.features.view();
            let density = 100.0 * matrix.stored_values().len() as f64 / matrix.rows() as f64 / matrix.columns() as f64;
            let layout = if matrix.is_sparse() { format!("sparse ({density:.2}% non-zero)") } else { "dense".into() };
            let held_out = dataset
                .held_out
                .as_ref()
                .map(|rows| format!("; {} rows held out", rows.target.len()))
                .unwrap_or_default();
            let shape = format!(
                "✓ A is {} × {}, {layout}; b is {}{held_out}",
                matrix.rows(),
                matrix.columns(),
                dataset.target_name
            );
            (theme.lines(&shape, theme.good()), &dataset.log)
        }
        (Some(Err(reason)), Some(preview)) => (theme.lines(reason, theme.error()), &preview.table.log),
        _ => return Vec::new(),
    };
    lines.extend(log.warnings.iter().map(|warning| theme.line(warning, theme.warning())));
    lines.extend(
        (!log.guesses.is_empty()).then(|| theme.line(format!("Read as: {}", log.guesses_text()), theme.faint())),
    );
    lines.extend(log.notes.iter().map(|note| theme.line(note, theme.faint())));
    lines
}

pub fn obey(app: &mut App, command: Command) -> Result<()> {
    let columns = preview(app).map_or(0, |preview| preview.table.columns.len());
    let (state, steps) = (&mut app.screens.data, &mut app.draft.data.steps);
    state.step = moved(state.step, 0, steps.len());
    match command {
        Command::Horizontal(by) => state.column = moved(state.column, by, columns),
        Command::Vertical(by) => state.step = moved(state.step, by, steps.len()),
        Command::Page(by) => state.first_row = state.first_row.saturating_add_signed(10 * by),
        Command::Remove | Command::Reorder(_) | Command::Edit if steps.is_empty() => {
            return Err("There is no step yet; a adds one.".into());
        }
        Command::Remove => {
            app.message = Some(format!("Deleted {}", steps.remove(state.step)));
            state.step = moved(state.step, 0, steps.len());
        }
        Command::Reorder(by) => {
            let to = moved(state.step, by, steps.len());
            steps.swap(std::mem::replace(&mut state.step, to), to);
        }
        Command::Edit => {
            let name = bisg_formula::parse_call(&steps[state.step]).map_err(|error| error.to_string())?.name;
            app.dialog = STEPS
                .iter()
                .find(|step| step.name == name)
                .map(|step| step_form(step, &steps[state.step], Some(state.step)));
        }
        Command::Add => app.dialog = Some(step_picker()),
        Command::Target => {
            let column = state.column;
            app.draft.data.target = preview(app)
                .and_then(|preview| preview.table.columns.get(column))
                .map(|column| ColumnRef::Name(column.name.clone()));
        }
        Command::OpenFile => app.dialog = Some(browse(Path::new("."), open)?),
        Command::Preset => app.dialog = Some(preset_picker()),
        Command::Export => app.dialog = Some(crate::keep::export_problem()),
        Command::Reading => app.dialog = Some(reading_form(app)),
        _ => {}
    }
    Ok(())
}

/// A file dropped on the terminal arrives as its pasted path.
pub fn open_pasted(app: &mut App, text: &str) {
    open(app, Path::new(text.trim().trim_matches(['\'', '"']))).unwrap_or_else(|reason| app.complain(&reason));
}

fn open(app: &mut App, path: &Path) -> Result<()> {
    let opened = Experiment::open(path)?;
    if opened.data.path.as_deref().is_none_or(|data| data.file_name() != path.file_name()) {
        app.draft = opened;
    } else if matches!(app.draft.data.dataset.as_deref(), Some("songs" | "news")) {
        // These presets are waiting for just this: their file.
        app.draft.use_data(path);
    } else {
        let Experiment { inner, outer, methods, stop, .. } = app.draft.clone();
        app.draft = Experiment {
            inner,
            outer,
            methods,
            stop,
            data: DataSpec { path: opened.data.path, ..DataSpec::default() },
            ..Experiment::default()
        };
    }
    app.screens.data = State::default();
    app.workshop.forget();
    Ok(())
}

fn preset_picker() -> Dialog {
    Picker::open(
        "Presets",
        PRESETS.iter().map(|preset| (preset.name.into(), preset.summary().into())).collect(),
        |app, place| {
            (app.draft, app.screens.data) = (Experiment::parse(PRESETS[place].text)?, State::default());
            Ok(())
        },
    )
}

fn step_picker() -> Dialog {
    Picker::open("Add a step", STEPS.iter().map(|step| (step.name.into(), step.help.into())).collect(), |app, place| {
        app.dialog = Some(step_form(STEPS[place], "", None));
        Ok(())
    })
}

fn step_form(step: &'static Step, formula: &str, replaces: Option<usize>) -> Dialog {
    Form::open(step.name, call_fields(step.params, formula), move |app, values| {
        let (formula, steps) = (call_text(step.name, step.params, values), &mut app.draft.data.steps);
        bisg_data::steps::check(std::slice::from_ref(&formula))?;
        app.screens.data.step = replaces.unwrap_or(steps.len());
        steps.splice(app.screens.data.step..replaces.map_or(steps.len(), |place| place + 1), [formula]);
        Ok(())
    })
}

fn reading_form(app: &App) -> Dialog {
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
    let guess = |key: &str| {
        preview(app)?
            .table
            .log
            .guesses
            .iter()
            .find(|guess| guess.setting == key)
            .map(|guess| format!("detected: {}", guess.value))
    };
    let field = |(key, help): (&str, &str)| {
        Field::new(key, app.draft.data_setting(key).unwrap_or_default(), help).or(guess(key).unwrap_or_default())
    };
    Form::open("How the file is read", SETTINGS.map(field).into(), |app, values| {
        let mut draft = app.draft.clone();
        SETTINGS.iter().zip(values).try_for_each(|((key, _), value)| draft.set_data_setting(key, value))?;
        app.draft = draft;
        Ok(())
    })
}
