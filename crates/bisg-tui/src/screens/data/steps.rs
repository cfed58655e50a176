//! Adding, changing and deleting a step.

use bisg_data::steps::{STEPS, Step, check};
use bisg_formula::parse_call;

use crate::Result;
use crate::command::Command;
use crate::dialog::{call_fields, call_text};
use crate::view::View;

pub fn add() -> Command {
    let items = STEPS.iter().map(|step| (step.name.into(), step.help.into())).collect();
    Command::picker("Add a step", items, |view, place| match STEPS[place] {
        step if step.params.is_empty() => Ok(put(view, step.name.into(), None)),
        step => Ok(form(step, "", None)),
    })
}

pub fn edit(view: &View, place: usize) -> Result<Command> {
    let formula = &view.experiment.data.steps[place];
    let name = parse_call(formula)?.name;
    match STEPS.iter().find(|step| step.name == name) {
        Some(step) if step.params.is_empty() => Ok(Command::Say(format!("{name} has no parameters."))),
        Some(step) => Ok(form(step, formula, Some(place))),
        None => Err(format!("There is no step {name}; d deletes it.").into()),
    }
}

pub fn remove(view: &View, place: usize) -> Command {
    let formula = &view.experiment.data.steps[place];
    let edit =
        Command::edit(view, format!("deleting {formula}"), |experiment| drop(experiment.data.steps.remove(place)));
    edit.and(Command::Say(format!("Deleted {formula}. z brings it back.")))
}

fn form(step: &'static Step, formula: &str, replaces: Option<usize>) -> Command {
    Command::form(step.name, call_fields(step.params, formula), move |view, values| {
        let formula = call_text(step.name, step.params, values);
        check(std::slice::from_ref(&formula))?;
        Ok(put(view, formula, replaces))
    })
}

fn put(view: &View, formula: String, replaces: Option<usize>) -> Command {
    Command::edit(view, format!("the step {formula}"), |experiment| match replaces {
        Some(place) => experiment.data.steps[place] = formula,
        None => experiment.data.steps.push(formula),
    })
}
