//! φ and ω, their maths and constants, and which methods they allow.

use bisg_core::Objective;
use bisg_core::objective::{Composer, OPERATOR, Prox};
use bisg_formula::{Expression, Term, number_text, parse_sum};
use bisg_report::catalog::{self, Item};
use bisg_report::numbers::significant;
use bisg_session::{Provider, Result};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::widgets::{draw_text, fitted, moved, panel, wrapped};
use crate::app::{App, Target};
use crate::dialog::{Dialog, Field, Form, Picker, call_fields, call_text};
use crate::keys::Command;

const TITLES: [&str; 2] =
    ["φ, the inner objective: minimised first", "ω, the outer objective: chooses among φ's minimisers"];

fn formula(app: &mut App) -> &mut String {
    if app.screens.level == 0 { &mut app.draft.inner } else { &mut app.draft.outer }
}

pub fn draw(app: &mut App, frame: &mut Frame, area: Rect) {
    let theme = app.theme;
    let contents = [0, 1].map(|level| wrapped(&objective_lines(app, level), area.width - 4));
    let [inner, outer] =
        contents.each_ref().map(|lines| Constraint::Length((lines.len().min(100) as u16 + 2).min(area.height * 2 / 5)));
    let areas: [Rect; 3] = Layout::vertical([inner, outer, Constraint::Fill(1)]).areas(area);
    for level in 0..2 {
        let inside = panel(theme, frame, areas[level], TITLES[level], level == app.screens.level);
        draw_text(frame, inside, &contents[level]);
        app.targets.push((areas[level], Target::Row(level)));
    }
    let inside = panel(theme, frame, areas[2], "Which methods apply (screen 3 has every reason in full)", false);
    frame.render_widget(ratatui::widgets::Paragraph::new(method_lines(app, inside.width)), inside);
}

fn objective_lines(app: &App, level: usize) -> Vec<Line<'static>> {
    let (theme, text, oracles) =
        (app.theme, [&app.draft.inner, &app.draft.outer][level], catalog::oracles(&app.options.registry));
    let maths = maths(&parse_sum(text).unwrap_or_default(), &oracles);
    let mut lines = vec![theme.line(text, theme.strong()), theme.line(format!("= {maths}"), theme.plain())];
    match &app.workshop.composed {
        Some(Ok(composed)) => {
            let problem = &composed.prepared.problem;
            lines
                .push(theme.line(constants([&problem.inner, &problem.outer][level], problem.columns()), theme.faint()));
            lines.extend(
                problem.warnings().iter().filter(|_| level == 1).map(|warning| theme.line(warning, theme.warning())),
            );
        }
        Some(Err(reason)) => lines.extend(
            reason
                .strip_prefix(["inner: ", "outer: "][level])
                .map(|reason| theme.lines(reason, theme.error()))
                .unwrap_or_default(),
        ),
        None => {}
    }
    lines
}

/// A combinator's formula is followed by that of its operand.
fn maths(terms: &[Term], oracles: &[Item]) -> String {
    let of_term = |term: &Term| {
        let oracle = oracles.iter().find(|oracle| oracle.name == term.call.name);
        let formula = oracle.and_then(|oracle| oracle.fact("formula")).unwrap_or("?");
        let operand = term.call.arguments.iter().find_map(|argument| match &argument.value {
            Expression::Sum(terms) if oracles.iter().any(|known| known.name == terms[0].call.name) => Some(terms),
            _ => None,
        });
        let formula = match (oracle.and_then(|oracle| oracle.fact("kind")), operand) {
            (Some("set"), _) => format!("[{formula}]"),
            (Some("combinator"), Some(operand)) => format!("({formula}, for h = {})", maths(operand, oracles)),
            _ => formula.to_owned(),
        };
        if term.weight == 1.0 { formula } else { format!("{} · {formula}", number_text(term.weight)) }
    };
    terms.iter().map(of_term).collect::<Vec<_>>().join("  +  ")
}

fn constants(objective: &Objective, columns: usize) -> String {
    let known = |name: &str, value: f64| {
        (value.is_finite() && value > 0.0).then(|| format!("{name} {}", significant(value, 4)))
    };
    let quasi = objective.quasi_lipschitz(columns).ok().filter(|_| !objective.is_smooth());
    let facts = [
        Some(if objective.is_smooth() { "smooth" } else { "not smooth" }.to_owned()),
        known("L =", objective.partition(|term| term.is_smooth).0.gradient_lipschitz()),
        known("μ =", objective.strong_convexity()),
        Prox::of(objective)
            .ok()
            .map(|prox| if prox.iterated_terms().next().is_some() { "iterated prox" } else { "exact prox" }.into()),
        objective.is_coercive().then(|| "coercive".into()),
        quasi.map(|quasi| format!("quasi-Lipschitz ({}, {})", significant(quasi.d1, 3), significant(quasi.d2, 3))),
    ];
    facts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

fn method_lines(app: &App, width: u16) -> Vec<Line<'static>> {
    let theme = app.theme;
    let obstacles = match &app.workshop.composed {
        Some(Ok(composed)) => &composed.obstacles,
        Some(Err(reason)) if !reason.starts_with("inner: ") && !reason.starts_with("outer: ") => {
            return wrapped(&theme.lines(reason, theme.error()), width);
        }
        _ => return Vec::new(),
    };
    let specs = super::race::listed_methods(app);
    let obstacles = Vec::from_iter(specs.iter().map(|spec| obstacles.get(spec.name)));
    let names = |obstacle: Option<&String>| {
        let alike = specs.iter().zip(&obstacles).filter(|pair| *pair.1 == obstacle);
        Vec::from_iter(alike.map(|pair| pair.0.name)).join(" ")
    };
    let mut lines = wrapped(&[theme.line(format!("✓ {}", names(None)), theme.good())], width);
    for (place, obstacle) in obstacles.iter().enumerate() {
        if let Some(reason) = obstacle.filter(|_| !obstacles[..place].contains(obstacle)) {
            let cause = reason.split(';').next().unwrap_or_default();
            let line = Line::from(vec![
                theme.span(
                    fitted(theme, &format!("× {}: ", names(Some(reason))), names(Some(reason)).len() + 4),
                    theme.plain(),
                ),
                theme.span(cause, theme.faint()),
            ]);
            lines.extend(wrapped(&[line], width));
        }
    }
    lines
}

pub fn obey(app: &mut App, command: Command) -> Result<()> {
    app.dialog = match command {
        Command::Vertical(by) => {
            app.screens.level = moved(app.screens.level, by, 2);
            None
        }
        Command::Edit => Some(formula_form(app)),
        Command::Add => Some(oracle_picker(app)),
        Command::Remove => Some(term_picker(app)?),
        Command::Plugins => Some(plugin_list(app)),
        Command::Reload => {
            app.reload_plugins();
            None
        }
        _ => None,
    };
    Ok(())
}

fn adopt(app: &mut App, text: String) -> Result<()> {
    Composer::check(&app.options.registry, &text).map_err(|error| error.to_string())?;
    *formula(app) = text;
    Ok(())
}

/// What a formula can name.
fn terms_on_offer(app: &App) -> Vec<Item> {
    let mut oracles = catalog::oracles(&app.options.registry);
    oracles.retain(|oracle| oracle.fact("kind") != Some(OPERATOR));
    oracles
}

fn formula_form(app: &mut App) -> Dialog {
    let word = |oracle: Item| (oracle.name.clone(), oracle.fact("formula").unwrap_or_default().to_owned());
    let (words, label) = (terms_on_offer(app).into_iter().map(word).collect(), ["φ =", "ω ="][app.screens.level]);
    let field = Field::new(label, formula(app).clone(), "A sum of weighted oracles, as in l1 + 0.05*squared_l2.")
        .completing(words);
    Form::open(TITLES[app.screens.level], vec![field], |app, values| adopt(app, values[0].clone()))
}

fn oracle_picker(app: &App) -> Dialog {
    let oracles = terms_on_offer(app);
    let item = |oracle: &Item| {
        let [formula, kind, plugin] = ["formula", "kind", "plugin"].map(|key| oracle.fact(key).unwrap_or("bisg"));
        (oracle.name.clone(), format!("{formula}\n{} A {kind} from {plugin}.", oracle.summary))
    };
    Picker::open(
        ["Add to φ", "Add to ω"][app.screens.level],
        oracles.iter().map(item).collect(),
        move |app, place| {
            let Item { name, params, .. } = oracles[place].clone();
            let fields = [Field::new("weight", "", "Multiplies the term.").or("1")]
                .into_iter()
                .chain(call_fields(&params, ""))
                .collect();
            app.dialog = Some(Form::open(&name.clone(), fields, move |app, values| {
                let weight = if values[0].is_empty() { String::new() } else { format!("{}*", values[0]) };
                let text = format!("{} + {weight}{}", formula(app), call_text(&name, &params, &values[1..]));
                adopt(app, text)
            }));
            Ok(())
        },
    )
}

fn term_picker(app: &mut App) -> Result<Dialog> {
    let terms: Vec<String> =
        parse_sum(formula(app)).map_err(|error| error.to_string())?.iter().map(Term::to_string).collect();
    if terms.len() < 2 {
        return Err("An objective needs a term: add the new one first, or press Enter.".into());
    }
    Ok(Picker::open(
        "Drop a term",
        terms.iter().map(|term| (term.clone(), String::new())).collect(),
        move |app, place| adopt(app, [&terms[..place], &terms[place + 1..]].concat().join(" + ")),
    ))
}

fn plugin_list(app: &App) -> Dialog {
    let (theme, registry) = (app.theme, &app.options.registry);
    let mut lines: Vec<Line> =
        registry.failures().iter().map(|failure| theme.line(format!("× {failure}"), theme.error())).collect();
    for (plugin, oracles) in registry.plugins() {
        let origin = plugin
            .path
            .as_ref()
            .zip(plugin.hash.as_ref())
            .map_or("built in".into(), |(path, hash)| format!("{path}, {hash:.12}"));
        lines.push(Line::from(vec![
            theme.span(format!("✓ {} {} ", plugin.name, plugin.version), theme.good()),
            theme.span(origin, theme.faint()),
        ]));
        let methods = registry.own_methods().into_iter().filter(|own| own.1 == plugin);
        let methods = methods.map(|own| format!("{} (a method)", own.0.name));
        let names: Vec<String> = oracles.iter().map(|oracle| oracle.name.to_string()).chain(methods).collect();
        lines.push(theme.line(names.join(" "), theme.plain()));
    }
    lines.extend(theme.lines(
        "\n`bisg plugin new DIR` starts a plugin, and O or --plugin PATH loads it. A rebuilt one is reloaded by itself.",
        theme.faint(),
    ));
    Dialog::text("Plugins", lines)
}
