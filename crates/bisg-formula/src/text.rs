//! Names, numbers and users' text as messages show them.

/// Names ignore case, and `-` equals `_`.
pub fn canonical_name(name: &str) -> String {
    name.to_lowercase().replace('-', "_")
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = canonical_name(name);
    let length = name.chars().count();
    let distance = |candidate: &str| {
        let candidate = canonical_name(candidate);
        let edits = strsim::osa_distance(&name, &candidate);
        let is_part = length >= 3 && candidate.contains(&name);
        (edits <= length.div_ceil(3) || is_part).then_some(edits)
    };
    candidates.into_iter().filter_map(|candidate| Some((distance(candidate)?, candidate))).min().map(|best| best.1)
}

/// "unknown method `x`", with the nearest name, or else the first few.
pub fn unknown_name<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 40;
    let known: Vec<&str> = known.into_iter().collect();
    let advice = match nearest(name, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => "there are none".to_owned(),
        None if known.len() > MOST_LISTED => format!("there are {}, from {} on", known.len(), known[..8].join(", ")),
        None => format!("the choices are {}", known.join(", ")),
    };
    format!("unknown {what} `{name}`; {advice}")
}

/// The shortest text that reads back as the same number.
pub fn number_text(number: f64) -> String {
    if number == 0.0 || !number.is_finite() || (1e-4..1e15).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// Replaces the characters that a terminal would obey, line breaks and direction overrides included.
pub fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        '\t' | '\n' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}' => '\u{fffd}',
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    };
    text.chars().map(shown).collect()
}

/// Like [`printable`], for a message that may have several lines, as a traceback has.
pub fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}
