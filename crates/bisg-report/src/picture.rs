//! x as an image file.

use std::path::Path;

use bisg_data::image::{Greys, write_png};
use bisg_data::write;
use bisg_session::{RunState, Trial};

/// A run's last point, or x′ if there is no run. The file has one pixel for each entry. An image has 0 as black and 1
/// as white, and any other matrix its least and its greatest entry.
pub fn export(trial: &Trial, run: Option<&RunState>, path: &Path) -> Result<(), String> {
    if !is_picture(path) {
        return Err(format!("a picture is written as PNG, so the name {} must end in .png", path.display()));
    }
    let inventory = trial.inventory();
    let shape = inventory.and_then(|inventory| inventory.picture_shape());
    let shape = shape.ok_or("x is no matrix, so it makes no picture; set `shape` to its rows and columns")?;
    let x = match run {
        Some(run) => {
            run.last_point().ok_or("that run's x is not stored, as it has not ended or has failed; let it end")
        }
        None => trial.reference.as_ref().and_then(|reference| reference.x.as_deref()).ok_or("there is no x′ to save"),
    };
    let x = x.and_then(|x| (x.len() == shape.size()).then_some(x).ok_or("the stored x does not fit its shape"))?;
    let is_image = inventory.is_some_and(|inventory| inventory.truth.is_some());
    let greys = Greys::of(x, is_image);
    Ok(write::atomically(path, |out| write_png(shape, x, greys, out))?)
}

pub fn is_picture(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"))
}
