//! Paths as people type, paste and drop them.

use std::path::{Path, PathBuf, is_separator};

use bisg_data::limits::bytes_text;

/// It takes `~`, quotes, backslashes before spaces and `file://`. A file that has just this name comes first.
pub fn typed_path(typed: &str) -> PathBuf {
    let typed = typed.trim();
    if Path::new(typed).exists() {
        return typed.into();
    }
    let literal = at_home(typed);
    if literal.exists() { literal } else { at_home(&undecorated(typed)) }
}

fn at_home(text: &str) -> PathBuf {
    let rest = text.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with(is_separator));
    match rest.zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest.trim_start_matches(is_separator)),
        None => text.into(),
    }
}

fn undecorated(text: &str) -> String {
    let inside = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    if let Some(inside) = inside('\'') {
        return inside.replace("'\\''", "'");
    }
    if let Some(inside) = inside('"') {
        return inside.into();
    }
    if let Some(address) = text.strip_prefix("file://") {
        let path = percent_encoding::percent_decode_str(address.strip_prefix("localhost").unwrap_or(address));
        let path = path.decode_utf8_lossy();
        // On Windows the drive follows a slash.
        return if cfg!(windows) { path.trim_start_matches('/').into() } else { path.into() };
    }
    if cfg!(windows) {
        return text.into();
    }
    let (mut plain, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next() {
        plain.push(if character == '\\' { characters.next().unwrap_or(character) } else { character });
    }
    plain
}

/// A path being typed, as its folder with the last separator, and the start of a name.
pub fn split_typed(typed: &str) -> (&str, &str) {
    typed.split_at(typed.rfind(is_separator).map_or(0, |place| place + 1))
}

/// The names and sizes of what a typed folder holds, where the name has the words of `start`. Folders come first,
/// with a slash and no size. Hidden names need a dot in front.
pub fn children(folder: &str, start: &str) -> Vec<(String, String)> {
    const MOST_LISTED: usize = 20_000;
    let folder = if folder.is_empty() { ".".into() } else { typed_path(folder) };
    let (mut children, words) = (Vec::new(), Vec::from_iter(start.split(' ').map(str::to_lowercase)));
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().take(MOST_LISTED) {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_hidden = name.starts_with('.') && !start.starts_with('.');
        // Asking for the size is what is slow in a large folder.
        if is_hidden || !words.iter().all(|word| name.to_lowercase().contains(word)) {
            continue;
        }
        match entry.path().metadata() {
            Ok(metadata) if metadata.is_dir() => children.push((name + "/", String::new())),
            Ok(metadata) => children.push((name, bytes_text(metadata.len() as f64))),
            Err(_) => {}
        }
    }
    children.sort_by_cached_key(|(name, _)| (!name.ends_with('/'), name.to_lowercase()));
    children
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_found_however_it_was_pasted() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().display();
        let path = folder.path().join("Ann's Data (2).csv");
        for typed in [
            format!("{root}/Ann's Data (2).csv"),
            format!("{root}/Ann\\'s\\ Data\\ \\(2\\).csv "),
            format!("'{root}/Ann'\\''s Data (2).csv'"),
            format!("\"{root}/Ann's Data (2).csv\""),
            format!("file://{root}/Ann's%20Data%20(2).csv"),
        ] {
            assert_eq!(typed_path(&typed), path, "{typed}");
        }
        let odd = folder.path().join("a\\b");
        std::fs::write(&odd, "").unwrap();
        assert_eq!(typed_path(&odd.to_string_lossy()), odd);
        let home = std::env::home_dir().unwrap();
        assert_eq!(["~", "~/a\\ b", "~x"].map(typed_path), [home.clone(), home.join("a b"), "~x".into()]);
    }
}
