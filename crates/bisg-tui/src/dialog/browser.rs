use std::path::{Path, PathBuf};

use bisg_data::limits::bytes_text;
use bisg_session::Result;

use super::{Dialog, Picker};
use crate::app::App;

type Open = fn(&mut App, &Path) -> Result<()>;

/// Lists a folder. Choosing a folder goes into it, and choosing a file calls `open`.
pub fn browse(folder: &Path, open: Open) -> Result<Dialog> {
    let folder = folder.canonicalize().map_err(|error| format!("{}: {error}", folder.display()))?;
    let entries = std::fs::read_dir(&folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut paths: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(|path| !name(path).starts_with('.')).collect();
    paths.sort_by_cached_key(|path| (!path.is_dir(), name(path).to_lowercase()));
    let item = |path: &PathBuf| match path.metadata() {
        Ok(metadata) if !metadata.is_dir() => (name(path), bytes_text(metadata.len() as f64)),
        _ => (name(path) + "/", String::new()),
    };
    let items = [("../".to_owned(), String::new())].into_iter().chain(paths.iter().map(item)).collect();
    paths.insert(0, folder.join(".."));
    let picker =
        Picker::new(&format!("Open: {}/", name(&folder)), items, move |app, place| enter(app, &paths[place], open));
    Ok(picker.or_typed(move |app, typed| enter(app, &typed_path(&folder, typed), open)))
}

/// A path as a shell would take it in `folder`.
pub fn typed_path(folder: &Path, typed: &str) -> PathBuf {
    let in_home = typed.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
    in_home.unwrap_or_else(|| folder.join(typed))
}

fn enter(app: &mut App, path: &Path, open: Open) -> Result<()> {
    if !path.is_dir() {
        return open(app, path);
    }
    app.dialog = Some(browse(path, open)?);
    Ok(())
}
