//! Bringing in the user's own: a plugin, or a run that another program made.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};

use bisg_data::{DataSpec, Monitor};
use bisg_session::file::{EXTENSION, Store, Writer};
use bisg_session::import::{Import, Terms, Trace};
use bisg_session::race::in_background;
use bisg_session::{Provider, Registry, Result, SessionState, Supplies};

use crate::app::App;
use crate::dialog::{Dialog, Field, Form, typed_path};
use crate::stage::Replay;

pub fn plugin_form() -> Dialog {
    let help =
        "A .py file, a library, a folder of libraries, or a built crate. It runs as you: load only what you trust.";
    Form::open("Load a plugin", vec![Field::new("path", "", help).or(". (this folder)")], |app, values| {
        let path = typed_path(Path::new("."), &values[0]);
        let path = path.canonicalize().map_err(|error| format!("{}: {error}", path.display()))?;
        let registry = app.options.registry.with_path(&path)?;
        let known = names_in(&app.options.registry);
        let new: Vec<String> = names_in(&registry).into_iter().filter(|name| !known.contains(name)).collect();
        app.adopt_plugins(registry);
        app.message = Some(match new[..] {
            [] => "It is loaded, and adds nothing new.".into(),
            _ => format!("Loaded: {}.", new.join(", ")),
        });
        Ok(())
    })
}

fn names_in(registry: &Registry) -> Vec<String> {
    let methods = registry.own_methods().into_iter().map(|own| format!("the method {}", own.0.name));
    let oracles = registry.plugins().flat_map(|plugin| plugin.1).map(|oracle| format!("the oracle {}", oracle.name));
    methods.chain(oracles).collect()
}

/// An import that is under way in the background.
pub struct Importing {
    pub monitor: Monitor,
    outcome: Receiver<Result<Imported>>,
    /// What was typed, so that a failure loses none of it.
    typed: [String; 2],
    session: PathBuf,
}

enum Imported {
    ForTheRace(Box<Import>),
    /// A saved session is never changed, so it has a copy with the run.
    Copied(PathBuf),
}

pub fn import_form(app: &App, typed: &[String; 2]) -> Result<Dialog> {
    let entries = app.stage.entries();
    let entry = app.screens.look.selected_of(&entries).ok_or("There is no run yet to set a trace beside.")?;
    let (state, is_live) = app.stage.session_of(entry).ok_or("There is no session.")?;
    let trial = entry.trial.ok_or("That run has lost its problem.")?;
    let (trial, width) = (entry.run.trial, trial.info.names.len());
    let mut sessions = app.stage.sessions().into_iter();
    let session = sessions.find(|session| std::ptr::eq(session.0, state)).ok_or("There is no session.")?.1.to_owned();
    let columns = format!(
        "A table, or a .mat or .npz file, with `iteration`, perhaps `seconds`, and `phi` and `omega` or x0 to x{}.",
        width.saturating_sub(1)
    );
    let fields = vec![
        Field::new("file", &typed[0], columns),
        Field::new("name", &typed[1], "What the run is called.").or("the file's name"),
    ];
    Ok(Form::open("Import a run", fields, move |app, values| {
        let path = typed_path(Path::new("."), &values[0]);
        if !path.is_file() {
            return Err(format!("There is no file {}.", path.display()));
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let name = if values[1].is_empty() { stem } else { values[1].clone() };
        let live = app.stage.live.as_ref().filter(|live| is_live && !live.has_ended).map(|live| live.state.clone());
        let supplies = app.setting().supplies;
        let job = Job { path, name, trial, width, session: session.clone(), live, supplies };
        let ((sender, outcome), monitor) = (mpsc::channel(), Monitor::default());
        let typed = [values[0].clone(), values[1].clone()];
        app.importing = Some(Importing { monitor: monitor.clone(), outcome, typed, session: session.clone() });
        in_background(move || drop(sender.send(job.perform(&monitor))));
        Ok(())
    }))
}

struct Job {
    path: PathBuf,
    name: String,
    trial: usize,
    width: usize,
    session: PathBuf,
    live: Option<SessionState>,
    supplies: Supplies,
}

impl Job {
    fn perform(self, monitor: &Monitor) -> Result<Imported> {
        let trace = Trace::read(&self.path, &DataSpec::default(), self.width, monitor)?;
        let mut terms = Terms::default();
        terms.name = &self.name;
        terms.trial = Some(self.trial);
        if let Some(state) = &self.live {
            return Ok(Imported::ForTheRace(Box::new(Import::measure(trace, state, &terms, &self.supplies, monitor)?)));
        }
        let import = Import::measure(trace, &SessionState::read(&self.session)?, &terms, &self.supplies, monitor)?;
        let stem = self.session.file_stem().unwrap_or_default().to_string_lossy();
        let mut copies = (1..).map(|number| self.session.with_file_name(format!("{stem}+{number}.{EXTENSION}")));
        let copy = copies.find(|copy| !copy.exists()).ok_or("there is no free name for the copy")?;
        import.write(&Store::File(self.session.clone()), &Writer::new(&copy, false)?)?;
        Ok(Imported::Copied(copy))
    }
}

/// Takes in an import that has ended. Returns whether the screen needs drawing.
pub fn follow_import(app: &mut App) -> bool {
    // A dialog that the user has opened meanwhile is not taken from them.
    let Some(importing) = app.importing.take_if(|_| app.dialog.is_none()) else { return false };
    let outcome = match importing.outcome.try_recv() {
        Ok(outcome) => outcome,
        Err(TryRecvError::Disconnected) => Err("A fault in bisg made the import panic.".into()),
        Err(TryRecvError::Empty) => {
            app.importing = Some(importing);
            return true;
        }
    };
    if let Err(reason) = outcome.and_then(|imported| show(app, imported, &importing.session)) {
        match import_form(app, &importing.typed) {
            Ok(form) => app.dialog = Some(form.with_error(reason)),
            Err(_) => app.complain(&reason),
        }
    }
    true
}

fn show(app: &mut App, imported: Imported, session: &Path) -> Result<()> {
    match imported {
        Imported::ForTheRace(import) => {
            let live = app.stage.live.as_ref().filter(|live| !live.has_ended && live.race.path == session);
            let live = live.ok_or("Its race has ended meanwhile; replay that session, and import again.")?;
            app.screens.look.make_room_for(live.state.runs.len(), import.has_seconds());
            live.race.import(*import);
        }
        Imported::Copied(copy) => {
            app.message = Some(format!("Saved with the run as {}", copy.display()));
            app.written.push(copy.clone());
            let Some(place) = app.stage.replays.iter().position(|replay| replay.path == session) else { return Ok(()) };
            app.stage.replays[place] = Replay::open(&copy)?;
            app.stage.seek(f64::MAX);
            let entries = app.stage.entries();
            if let Some(entry) = entries.iter().rfind(|entry| entry.run.is_imported()) {
                app.screens.look.make_room_for(entry.style, entry.knows(bisg_report::plot::Measure::Seconds));
            }
        }
    }
    Ok(())
}
