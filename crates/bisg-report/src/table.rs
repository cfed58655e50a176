use bisg_formula::printable;
use unicode_width::UnicodeWidthStr;

use crate::escape;
use crate::wording::joined;

/// Holds rows of text, and writes them safely for a terminal, Markdown, HTML or LaTeX.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The columns before this are text and aligned left; the rest are numbers.
    pub first_number: usize,
}

impl Table {
    pub fn new<S: Into<String>>(header: impl IntoIterator<Item = S>, first_number: usize) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new(), first_number }
    }

    pub fn push<S: Into<String>>(&mut self, row: impl IntoIterator<Item = S>) {
        self.rows.push(row.into_iter().map(Into::into).collect());
    }

    /// Leaves out the columns of numbers in which nothing is known.
    pub fn without_empty_columns(mut self) -> Self {
        for place in (self.first_number..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[place] == crate::numbers::UNKNOWN) {
                self.rows.iter_mut().chain([&mut self.header]).for_each(|row| drop(row.remove(place)));
            }
        }
        self
    }

    fn lines(&self, escape: impl Fn(&str) -> String) -> Vec<Vec<String>> {
        let rows = [&self.header].into_iter().chain(&self.rows);
        rows.map(|row| row.iter().map(|cell| escape(&printable(cell))).collect()).collect()
    }

    /// Returns `text` for each column of text, and `number` for each of the others.
    fn alignments<'a>(&self, text: &'a str, number: &'a str) -> impl Iterator<Item = &'a str> {
        (0..self.header.len()).map(move |place| if place < self.first_number { text } else { number })
    }

    pub fn to_text(&self) -> String {
        let lines = self.lines(str::to_owned);
        let widths: Vec<usize> =
            (0..self.header.len()).map(|place| lines.iter().map(|row| row[place].width()).max().unwrap_or(0)).collect();
        let cell = |(place, cell): (usize, &String)| {
            let padding = " ".repeat(widths[place] - cell.width());
            if place < self.first_number { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
        };
        lines.iter().map(|row| joined(row.iter().enumerate().map(cell), "  ").trim_end().to_owned() + "\n").collect()
    }

    pub fn to_markdown(&self) -> String {
        let mut lines = self.lines(escape::markdown);
        lines.insert(1, self.alignments("---", "--:").map(String::from).collect());
        lines.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect()
    }

    pub fn to_html(&self) -> String {
        let row = |(index, row): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let class = |place| if place < self.first_number { "" } else { " class=\"n\"" };
            let cells: String =
                row.iter().enumerate().map(|(place, cell)| format!("<{tag}{}>{cell}</{tag}>", class(place))).collect();
            format!("<tr>{cells}</tr>\n")
        };
        format!("<table>\n{}</table>\n", self.lines(escape::html).iter().enumerate().map(row).collect::<String>())
    }

    pub fn to_latex(&self) -> String {
        let columns = String::from_iter(self.alignments("l", "r"));
        let lines: Vec<String> = self.lines(escape::tex).iter().map(|row| row.join(" & ") + " \\\\\n").collect();
        let (header, body) = (&lines[0], lines[1..].concat());
        format!("\\begin{{tabular}}{{{columns}}}\n\\toprule\n{header}\\midrule\n{body}\\bottomrule\n\\end{{tabular}}\n")
    }
}
