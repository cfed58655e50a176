//! Between a call's formula and the fields of its form.

use bisg_formula::internal::{greek, place_of};
use bisg_formula::{Expression, Param, ParamKind, parse_call};

use super::Field;

/// One field for each parameter, filled in from `formula`.
pub fn call_fields(params: &[Param], formula: &str) -> Vec<Field> {
    let arguments = parse_call(formula).map(|call| call.arguments).unwrap_or_default();
    let field = |(place, param): (usize, &Param)| {
        let mut given = arguments.iter().enumerate().filter(|(position, argument)| {
            argument.name.as_ref().map_or(*position == place, |name| place_of(name, params) == Some(place))
        });
        let value = given.next().map(|(_, argument)| argument.value.to_string()).unwrap_or_default();
        let takes = match param.kind {
            ParamKind::Names => "names or positions, between commas".into(),
            _ => param.kind.to_string(),
        };
        let symbol = greek::as_symbol(&param.name);
        let has_symbol = symbol.starts_with(|first: char| !first.is_ascii()) && symbol != param.name;
        let label = if has_symbol { format!("{} ({symbol})", param.name) } else { param.name.to_string() };
        Field::new(&label, value, format!("{} Takes {takes}.", param.help)).or(param.fallback.to_string())
    };
    params.iter().enumerate().map(field).collect()
}

/// The formula for what was typed. Values between commas need no brackets, and names need no quotes.
pub fn call_text(name: &str, params: &[Param], values: &[String]) -> String {
    let written = |param: &Param, value: &str| {
        let is_bare = !value.starts_with(['[', '"', '\'']) && param.kind != ParamKind::Objective;
        let is_name = |item: &str| param.kind == ParamKind::Names && item.parse::<f64>().is_err();
        let item = |item: &str| match item.trim() {
            name if is_name(name) => Expression::Text(name.into()).to_string(),
            other => other.to_owned(),
        };
        match value.split(',').map(item).collect::<Vec<_>>() {
            _ if !is_bare => value.to_owned(),
            _ if value == "," => item(value),
            items if items.len() > 1 => format!("[{}]", items.join(", ")),
            items => items.concat(),
        }
    };
    let given = params.iter().zip(values).filter(|pair| !pair.1.is_empty());
    let arguments = Vec::from_iter(given.map(|(param, value)| format!("{}={}", param.name, written(param, value))));
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}
