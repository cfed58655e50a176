//! MATLAB's .mat of level 5, which `save -v6` and `save -v7` write: a header, and then elements that may nest.
//!
//! The crates for it lack sparse matrices, or take a size on trust and cannot be held to a limit on memory.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::{Array, Content, Variables, lines_of};
use crate::capacity::{MAX_COLUMNS, check_dense, check_memory};
use crate::error::{damaged, invalid};
use crate::precision::Precision;
use crate::{Monitor, Result};

const MOST_DEPTH: usize = 8;

/// The types of elements.
pub(crate) mod element {
    pub const INT8: u32 = 1;
    pub const UINT16: u32 = 4;
    pub const INT32: u32 = 5;
    pub const UINT32: u32 = 6;
    pub const DOUBLE: u32 = 9;
    pub const MATRIX: u32 = 14;
    pub const COMPRESSED: u32 = 15;
    pub const UTF8: u32 = 16;
    pub const UTF16: u32 = 17;
}

/// The classes of arrays. Those from `DOUBLE` to `UINT64` are dense numbers.
pub(crate) mod class {
    pub const CELL: u32 = 1;
    pub const STRUCT: u32 = 2;
    pub const CHAR: u32 = 4;
    pub const SPARSE: u32 = 5;
    pub const DOUBLE: u32 = 6;
    pub const SINGLE: u32 = 7;
    pub const UINT64: u32 = 15;
    pub const OBJECT: u32 = 17;
}

const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

/// The variables, with the fields of a struct as `name.field`.
pub(crate) fn read(file: File, monitor: &Monitor) -> Result<Variables> {
    let (length, mut file, mut header) = (file.metadata()?.len(), BufReader::new(file), [0; 128]);
    file.read_exact(&mut header).map_err(damaged)?;
    let parser = Parser { is_big_endian: header[126] == b'M', monitor };
    let mut variables = Variables::new();
    while file.stream_position()? + 8 <= length {
        let (kind, size) = (parser.word(&mut file)?, u64::from(parser.word(&mut file)?));
        let end = file.stream_position()? + size;
        if end > length {
            return Err(damaged("a variable ends past the file"));
        } else if kind == element::COMPRESSED {
            let mut unpacked = BufReader::new(flate2::bufread::ZlibDecoder::new(file.by_ref().take(size)));
            parser.nested(&mut unpacked, None, 0, &mut variables)?;
            // The checksum is only compared at the end of the stream.
            std::io::copy(&mut unpacked.take(8), &mut std::io::sink()).map_err(damaged)?;
        } else if kind == element::MATRIX {
            parser.variable(&mut file.by_ref().take(size), None, 0, &mut variables)?;
        }
        file.seek(SeekFrom::Start(end))?;
        monitor.report_count("reading", end, length)?;
    }
    // MATLAB keeps the contents of its objects in a variable with no name.
    variables.retain(|variable| !variable.0.is_empty());
    Ok(variables)
}

struct Parser<'a> {
    is_big_endian: bool,
    monitor: &'a Monitor,
}

impl Parser<'_> {
    fn word(&self, stream: &mut dyn Read) -> Result<u32> {
        let mut bytes = [0; 4];
        stream.read_exact(&mut bytes).map_err(damaged)?;
        Ok(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The type and the bytes of the next element.
    fn element(&self, stream: &mut dyn Read) -> Result<(u32, Vec<u8>)> {
        let first = self.word(stream)?;
        // An element of up to four bytes shares one word between its size and its type.
        let (kind, size, padded) = match first >> 16 {
            0 => self.word(stream).map(|size| (first, size as usize, (size as usize).next_multiple_of(8)))?,
            size => (first & 0xffff, size.min(4) as usize, 4),
        };
        check_memory(padded as f64, || "an array".into())?;
        let mut bytes = Vec::with_capacity(padded);
        while bytes.len() < padded {
            self.monitor.report("reading", None)?;
            if stream.take((padded - bytes.len()).min(1 << 24) as u64).read_to_end(&mut bytes).map_err(damaged)? == 0 {
                break;
            }
        }
        if bytes.len() < size {
            return Err(damaged("an array lacks its end"));
        }
        bytes.truncate(size);
        Ok((kind, bytes))
    }

    /// MATLAB stores numbers in the smallest type that holds them, whatever their class.
    fn decode(&self, kind: u32, bytes: &[u8]) -> Result<Vec<f64>> {
        macro_rules! all {
            ($type:ty) => {{
                let items = bytes.as_chunks::<{ size_of::<$type>() }>().0;
                check_memory(8.0 * items.len() as f64, || "an array".into())?;
                let decode = if self.is_big_endian { <$type>::from_be_bytes } else { <$type>::from_le_bytes };
                Ok(items.iter().map(|item| decode(*item) as f64).collect())
            }};
        }
        match kind {
            1 => all!(i8),
            2 => all!(u8),
            3 => all!(i16),
            4 | element::UTF16 => all!(u16),
            5 => all!(i32),
            6 | 18 => all!(u32),
            7 => all!(f32),
            9 => all!(f64),
            12 => all!(i64),
            13 => all!(u64),
            _ => Err(damaged(format_args!("numbers of the unknown type {kind}"))),
        }
    }

    fn numbers(&self, stream: &mut dyn Read) -> Result<Vec<f64>> {
        let (kind, bytes) = self.element(stream)?;
        self.decode(kind, &bytes)
    }

    /// Reads an array with its tag, and leaves the stream after it.
    fn nested(&self, stream: &mut dyn Read, name: Option<String>, depth: usize, found: &mut Variables) -> Result<()> {
        let (_, size) = (self.word(stream)?, self.word(stream)?);
        let mut own = stream.take(size.into());
        if size > 0 {
            self.variable(&mut own, name, depth, found)?;
        }
        std::io::copy(&mut own, &mut std::io::sink()).map(drop).map_err(damaged)
    }

    fn variable(&self, stream: &mut dyn Read, name: Option<String>, depth: usize, found: &mut Variables) -> Result<()> {
        let growth = if found.len() == found.capacity() { 512.0 * found.len() as f64 } else { 0.0 };
        check_memory(growth, || "its variables".into())?;
        let flags = self.numbers(stream)?.first().map_or(0, |flags| *flags as u32);
        let sizes = if flags & 0xff == class::OBJECT { vec![1.0; 2] } else { self.numbers(stream)? };
        let own_name = String::from_utf8_lossy(&self.element(stream)?.1).into_owned();
        let name = name.unwrap_or(own_name);
        if flags & 0xff != class::STRUCT || sizes != [1.0; 2] || depth >= MOST_DEPTH {
            found.push((name, self.array(stream, flags, &sizes, depth)));
            return self.monitor.report("reading", None);
        }
        let name_length = self.numbers(stream)?.first().map_or(1, |length| length.max(1.0) as usize);
        for field in self.element(stream)?.1.chunks(name_length) {
            let field = String::from_utf8_lossy(field.split(|byte| *byte == 0).next().unwrap_or_default());
            self.nested(stream, Some(format!("{name}.{field}")), depth + 1, found)?;
        }
        Ok(())
    }

    fn array(&self, stream: &mut dyn Read, flags: u32, sizes: &[f64], depth: usize) -> Result<Array> {
        let &[rows, columns] = sizes else {
            return Err(invalid!("it has {} dimensions; reshape it to a vector or a matrix", sizes.len()));
        };
        let (rows, columns) = (rows as usize, columns as usize);
        match flags & 0xff {
            _ if flags & COMPLEX_FLAG != 0 => Err(invalid!("it is complex; save its real and imaginary parts")),
            class::DOUBLE..=class::UINT64 if columns <= MAX_COLUMNS => {
                check_dense(rows.max(columns), rows.min(columns) as f64)?;
                let values = self.numbers(stream)?;
                if values.len() != rows * columns {
                    return Err(damaged(format_args!("{} numbers for {rows} × {columns}", values.len())));
                }
                let precision = if flags & 0xff == class::SINGLE { Precision::Single } else { Precision::Double };
                Ok(Array { rows, columns, content: Content::Dense { values, is_by_rows: false }, precision })
            }
            class::DOUBLE..=class::UINT64 => Err(invalid!("it has more than the limit of {MAX_COLUMNS} columns")),
            class::SPARSE => {
                let (down, starts) = (self.numbers(stream)?, self.numbers(stream)?);
                let (count, (kind, bytes)) = (starts.last().map_or(0, |count| *count as usize), self.element(stream)?);
                // MATLAB calls the bytes of a logical matrix doubles.
                let is_bytes = flags & LOGICAL_FLAG != 0 && bytes.len() < count.saturating_mul(8);
                let values = self.decode(if is_bytes && kind == element::DOUBLE { 2 } else { kind }, &bytes)?;
                let entries = down.into_iter().zip(lines_of(&starts)).zip(values);
                Array::sparse(rows, columns, count, entries.map(|((row, column), value)| (row, column, value)))
            }
            class::CHAR => self.lines(stream, rows).map(Array::texts),
            class::CELL if rows.min(columns) == 1 && depth < MOST_DEPTH => {
                let mut texts = Vec::new();
                check_memory(64.0 * (rows * columns) as f64, || "a cell array".into())?;
                for _ in 0..rows * columns {
                    let mut cell = Variables::new();
                    self.nested(stream, None, depth + 1, &mut cell)?;
                    match cell.pop().map(|variable| variable.1) {
                        Some(Ok(Array { content: Content::Texts(lines), .. })) => texts.push(lines.concat()),
                        None => texts.push(String::new()),
                        _ => return Err(invalid!("it is a cell array of more than text; save it after cell2mat")),
                    }
                }
                Ok(Array::texts(texts))
            }
            _ => Err(invalid!(
                "it is no matrix, but a table, a string or the like; save it after table2array or cellstr"
            )),
        }
    }

    /// The rows of a matrix of characters, which is stored column after column.
    fn lines(&self, stream: &mut dyn Read, rows: usize) -> Result<Vec<String>> {
        let (kind, bytes) = self.element(stream)?;
        check_memory(32.0 * bytes.len() as f64, || "its text".into())?;
        let characters: Vec<char> = match kind {
            element::UTF8 => String::from_utf8_lossy(&bytes).chars().collect(),
            element::UINT16 | element::UTF16 if rows == 1 => {
                let units = self.decode(kind, &bytes)?.into_iter().map(|unit| unit as u16);
                char::decode_utf16(units).map(|character| character.unwrap_or('\u{fffd}')).collect()
            }
            _ => {
                let character = |code: f64| char::from_u32(code as u32).unwrap_or('\u{fffd}');
                self.decode(kind, &bytes)?.into_iter().map(character).collect()
            }
        };
        let line = |row: usize| String::from_iter(characters[row..].iter().step_by(rows)).trim_end().to_owned();
        Ok((0..rows.min(characters.len())).map(line).collect())
    }
}
