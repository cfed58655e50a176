//! Seeded random tables in every dialect. Each is read exactly or flagged, and never silently as something else.

use bisg_data::Values;
use bisg_data::internal::Table;
use bisg_linalg::Random;

use crate::support::read;

const SETTINGS: [&str; 6] = ["header", "skip_lines", "footer", "separator", "decimal", "index_column"];
const TITLES: [&[&str]; 4] = [
    &["Results of the spring trial"],
    &["Results of May", ""],
    &["Lab report", "Date: 2026-01-05", "Rows: 12", ""],
    &["# made up", "# in the year 2026"],
];
const FOOTERS: [&[&str]; 3] =
    [&["Source: the lab on the hill"], &["", "End of file"], &["", "Note 1: sizes in mm", "Note 2: none"]];

#[derive(Clone, Copy)]
enum Kind {
    Fraction,
    Count,
    Category,
    Name,
    Prose,
    Time,
}

#[derive(Clone, Debug, PartialEq)]
enum Cell {
    Missing,
    Number(f64),
    Text(String),
}

#[derive(Clone, Copy, PartialEq)]
enum Header {
    None,
    Names,
    Comment,
    Numbered,
    WithPandasIndex,
    WithRowNames,
}

struct Dialect {
    separator: &'static str,
    mark: &'static str,
    missing: &'static str,
    quotes_all: bool,
    ending: &'static str,
}

struct Case {
    text: String,
    names: Option<Vec<String>>,
    rows: Vec<Vec<Cell>>,
    /// It has names, and nothing above or below the table.
    is_plain: bool,
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

fn cell(kind: Kind, row: usize, random: &mut Random) -> Cell {
    match kind {
        Kind::Fraction => Cell::Number((2.0 * random.below(20_000) as f64 - 19_999.0) / 100.0),
        Kind::Count => Cell::Number(random.below(200) as f64),
        Kind::Category => Cell::Text(pick(random, &["low", "average", "high"]).into()),
        Kind::Name => Cell::Text(format!("{}{row}", pick(random, &["ann", "bo", "cy"]))),
        Kind::Time => Cell::Text(format!("2026-01-{:02} 10:{:02}", row % 28 + 1, random.below(60))),
        Kind::Prose => {
            let words = (0..random.below(4)).map(|_| pick(random, &["the ", "cat, ", "sat; ", "2 ", "#1 ", "5\" "]));
            Cell::Text(format!("a {}mat", String::from_iter(words)))
        }
    }
}

impl Dialect {
    fn random(random: &mut Random) -> Self {
        let (separator, mark) = pick(
            random,
            &[
                (",", "."),
                (", ", "."),
                (";", "."),
                (";", ","),
                ("\t", "."),
                ("\t", ","),
                ("|", "."),
                (" ", "."),
                ("   ", ","),
            ],
        );
        let missing = pick(random, if separator.starts_with(' ') { &["NA", "?"] } else { &["", "NA"] });
        Self { separator, mark, missing, quotes_all: random.below(3) == 0, ending: pick(random, &["\n", "\r\n"]) }
    }

    fn field(&self, cell: &Cell) -> String {
        match cell {
            Cell::Missing => self.missing.into(),
            Cell::Number(number) => number.to_string().replace('.', self.mark),
            Cell::Text(text)
                if self.quotes_all || text.is_empty() || text.contains(&self.separator[..1]) || text.contains('"') =>
            {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            Cell::Text(text) => text.clone(),
        }
    }

    fn line(&self, cells: impl Iterator<Item = Cell>) -> String {
        cells.map(|cell| self.field(&cell)).collect::<Vec<_>>().join(self.separator)
    }
}

fn case(random: &mut Random) -> Case {
    use Header::*;
    use Kind::*;
    let dialect = Dialect::random(random);
    let header = pick(random, &[None, None, Names, Names, Comment, Numbered, WithPandasIndex, WithRowNames]);
    let mut kinds = vec![Fraction];
    for _ in 0..1 + random.below(5) {
        let place = random.below(kinds.len() + 1);
        kinds.insert(place, pick(random, &[Fraction, Fraction, Count, Category, Name, Prose, Time]));
    }
    let gaps = pick(random, &[0, 0, 10]);
    let mut row = |row| {
        let cells =
            kinds.iter().map(|kind| if random.below(100) < gaps { Cell::Missing } else { cell(*kind, row, random) });
        cells.collect::<Vec<_>>()
    };
    let count = [6, 12, 40][kinds.len() % 3];
    let rows: Vec<_> =
        (0..count).map(&mut row).filter(|cells| cells.iter().any(|cell| *cell != Cell::Missing)).collect();

    let label = |row: usize| match header {
        WithPandasIndex => Some(Cell::Number(row as f64)),
        WithRowNames => Some(Cell::Text(format!("r{row}"))),
        _ => Option::None,
    };
    let mut lines: Vec<String> =
        rows.iter().enumerate().map(|(row, cells)| dialect.line(label(row).into_iter().chain(cells.clone()))).collect();
    if random.below(4) == 0 {
        lines.insert(1 + random.below(lines.len()), "# this part was checked again on a later day".into());
    }
    let name = |place: usize| if header == Numbered { place.to_string() } else { format!("size_{place}") };
    let names: Vec<String> = (0..kinds.len()).map(name).collect();
    let written = || names.iter().cloned().map(Cell::Text);
    match header {
        None => {}
        Names | WithRowNames => lines.insert(0, dialect.line(written())),
        Numbered => lines.insert(0, names.join(dialect.separator)),
        Comment => lines.insert(0, format!("# {}", names.join(dialect.separator))),
        WithPandasIndex => lines.insert(0, dialect.line([Cell::Text(String::new())].into_iter().chain(written()))),
    }
    // A spreadsheet fills every line up with separators.
    let is_padded = random.below(2) == 0 && !dialect.separator.starts_with(' ');
    let padding = dialect.separator.repeat(if is_padded { kinds.len() - usize::from(label(0).is_none()) } else { 0 });
    let mut margin = |choices: &[&[&str]]| {
        let lines = if random.below(3) == 0 { pick(random, choices) } else { &[] };
        Vec::from_iter(lines.iter().map(|line| format!("{line}{padding}")))
    };
    let (title, footer) = (margin(&TITLES), margin(&FOOTERS));
    let is_plain = header == Names && title.is_empty() && footer.is_empty() && gaps == 0;
    let text = [title, lines, footer].concat().join(dialect.ending) + dialect.ending;
    Case { text, names: (header != None).then_some(names), rows, is_plain }
}

fn is_exact(table: &Table, case: &Case) -> bool {
    let cell = |row: usize, values: &Values| match values {
        Values::Numbers(numbers) if !numbers[row].is_nan() => Cell::Number(numbers[row]),
        Values::Text(texts) => texts[row].clone().map_or(Cell::Missing, Cell::Text),
        _ => Cell::Missing,
    };
    let row = |row: usize| Vec::from_iter(table.columns.iter().map(|column| cell(row, &column.values)));
    let has_names = |names: &Vec<String>| table.columns.iter().map(|column| &column.name).eq(names);
    (0..table.rows).map(row).eq(case.rows.iter().cloned()) && case.names.as_ref().is_none_or(has_names)
}

#[test]
fn a_random_table_is_read_exactly_or_flagged_with_the_setting_that_decides() {
    const CASES: usize = 1500;
    let names_setting = |message: &String| SETTINGS.iter().any(|setting| message.contains(setting));
    let (mut random, mut exact) = (Random::new(15, 0), 0);
    for _ in 0..CASES {
        let case = case(&mut random);
        let (is_exact, messages) = match read(&case.text) {
            Ok(table) => (is_exact(&table, &case), table.log.warnings),
            Err(message) => (false, vec![message.to_string()]),
        };
        assert!(is_exact || messages.iter().any(names_setting), "{messages:?} for\n{}", case.text);
        assert!(!case.is_plain || is_exact && messages.is_empty(), "{messages:?} for the plain\n{}", case.text);
        exact += usize::from(is_exact);
    }
    // Flagging everything would pass the checks above.
    assert!(100 * exact >= 95 * CASES, "only {exact} of {CASES} are exact");
}
