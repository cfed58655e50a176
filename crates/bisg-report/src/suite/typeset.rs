//! The section is made of these pieces of LaTeX.

use crate::Table;
use crate::escape::tex as escape;
use crate::wording::joined;

/// Escapes the text, but sets a number such as -1.5e-7 as mathematics.
pub(super) fn with_numbers(text: &str) -> String {
    let word = |word: &str| {
        let (bare, punctuation) = word.split_at(word.trim_end_matches(['.', ',', ';']).len());
        let set = match bare.split_once('e') {
            _ if !bare.parse().is_ok_and(f64::is_finite) => escape(if bare == "inf" { "∞" } else { bare }),
            Some(("1", power)) => format!("$10^{{{power}}}$"),
            Some((digits, power)) => format!("${digits}\\cdot10^{{{power}}}$"),
            None => format!("${bare}$"),
        };
        set + punctuation
    };
    joined(text.split(' ').map(word), " ")
        .replace("\\varphi${*}", "\\varphi^*$")
        .replace("\\omega${*}", "\\omega^*$")
        .replace("L$\\sigma$", "$L_\\sigma$")
}

pub(super) fn code(text: &str) -> String {
    format!(r"\texttt{{{}}}", escape(&joined(text.split_whitespace(), " ")))
}

pub(super) fn codes<'a>(texts: impl IntoIterator<Item = &'a String>) -> String {
    joined(texts.into_iter().map(|text| code(text)), ", ")
}

/// Sets a message of bisg's, with what it has between backticks as code.
pub(super) fn prose(text: &str) -> String {
    let part = |(place, part): (usize, &str)| if place % 2 == 1 { code(part) } else { with_numbers(part) };
    text.split('`').enumerate().map(part).collect()
}

pub(super) fn list(items: impl IntoIterator<Item = String>) -> String {
    let items = String::from_iter(items.into_iter().map(|item| format!("\\item\\relax {item}\n")));
    format!("\\begin{{itemize}}\\setlength{{\\itemsep}}{{0pt}}\n{items}\\end{{itemize}}")
}

/// Declares a column of text that takes this share of the line.
pub(super) fn wrapping(share: f64) -> String {
    format!(r">{{\raggedright\arraybackslash}}p{{{share}\linewidth}}")
}

/// Returns a table's column formats, its header and its body. `columns` has the formats of the columns of text.
fn parts(table: &Table, columns: &str) -> [String; 3] {
    let row = |cells: &Vec<String>, first_number: usize| {
        let cell =
            |(place, cell): (usize, &String)| if place < first_number { escape(cell) } else { with_numbers(cell) };
        joined(cells.iter().enumerate().map(cell), " & ") + " \\\\\n"
    };
    [
        columns.to_owned() + &"r".repeat(table.header.len() - table.first_number),
        format!("\\toprule\n{}\\midrule\n", row(&table.header, 0)),
        table.rows.iter().map(|cells| row(cells, table.first_number)).collect(),
    ]
}

const SMALL: &str = r"\footnotesize\setlength{\tabcolsep}{4pt}";

pub(super) fn short_table(table: &Table, columns: &str) -> String {
    let [columns, header, body] = parts(table, columns);
    format!("{{{SMALL}\n\\begin{{tabular}}{{{columns}}}\n{header}{body}\\bottomrule\n\\end{{tabular}}}}")
}

/// It may run over several pages.
pub(super) fn long_table(table: &Table, columns: &str, label: &str, caption: &str) -> String {
    let [columns, header, body] = parts(table, columns);
    format!(
        "{{{SMALL}\n\\begin{{longtable}}{{{columns}}}\n\\caption{{{caption}}}\\label{{tab:{label}}}\\\\\n{header}\\endfirsthead\n\
         {header}\\endhead\n\\bottomrule\n\\endfoot\n{body}\\end{{longtable}}}}"
    )
}

/// It stays on one page and in its place, which two dozen floats would not.
pub(super) fn block(content: &str) -> String {
    format!("\\medskip\\noindent\\begin{{minipage}}{{\\linewidth}}\\centering\n{content}\n\\end{{minipage}}")
}

pub(super) fn picture(name: &str) -> String {
    format!(
        r"\includegraphics[width=\linewidth,height=0.75\textheight,keepaspectratio]{{\bisgfolder/figures/{name}.pdf}}"
    )
}

pub(super) fn figure(name: &str, caption: &str) -> String {
    let (picture, label) = (picture(name), name.replace('_', "-"));
    format!(
        "\\begin{{figure}}[!htbp]\\centering\n{picture}\n\\caption{{{caption}}}\\label{{fig:{label}}}\n\\end{{figure}}"
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_set_as_mathematics_and_all_else_is_escaped() {
        assert_eq!(
            super::with_numbers("ω* = -2.5e-7, 1e-4 50% e5."),
            r"$\omega^*$ = $-2.5\cdot10^{-7}$, $10^{-4}$ 50\% e5."
        );
    }
}
