use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use super::frame::{self, HEAD_BYTES};
use super::store::Input;
use super::{FORMAT_VERSION, SIGNATURE, Store, preamble};
use crate::compat::RepeatedNumbers;
use crate::item::{Content, Item};
use crate::{Event, Header, Record, Result};

/// Yields every sound record of a session, and notes what is not sound.
pub struct Reader {
    file: BufReader<Input>,
    position: u64,
    length: u64,
    /// Where the last whole frame ends.
    pub(super) sound_end: u64,
    latest_offset: u64,
    damage: Vec<Range<u64>>,
    unknown_records: usize,
    numbers: RepeatedNumbers,
    failure: Option<io::Error>,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Self::of(&Store::File(path.to_owned()))
    }

    #[doc(hidden)]
    pub fn of(store: &Store) -> Result<Self> {
        let fail = |why: &str| format!("{store}: {why}");
        let (file, length) = Input::open(store).map_err(|error| fail(&format!("{error}; check the path")))?;
        let (mut file, mut signature, mut version) = (BufReader::with_capacity(1 << 16, file), [0; 8], [0; 4]);
        if file.read_exact(&mut signature).and_then(|()| file.read_exact(&mut version)).is_err()
            || signature != SIGNATURE
        {
            return Err(fail(
                "it is not a bisg session, or its first bytes are damaged; a session is a .bisg file that a run wrote",
            ));
        }
        let version = u32::from_le_bytes(version);
        if version > FORMAT_VERSION {
            return Err(fail(&format!(
                "it has format {version}, and this bisg reads up to {FORMAT_VERSION}; update bisg to open it"
            )));
        }
        Ok(Self {
            file,
            position: 12,
            length,
            sound_end: 12,
            latest_offset: 12,
            damage: Vec::new(),
            unknown_records: 0,
            numbers: RepeatedNumbers::default(),
            failure: None,
        })
    }

    /// What was wrong with the part of the file that has been read.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(
            self.failure.as_ref().map(|error| format!("Reading stopped at byte {}: {error}.", self.position)),
        );
        if let Some(first) = self.damage.first() {
            let bytes: u64 = self.damage.iter().map(|range| range.end - range.start).sum();
            warnings.push(format!(
                "The file is damaged: {bytes} bytes fail their checksum, the first at byte {}. The rest was recovered.",
                first.start
            ));
        }
        if self.has_torn_end() {
            warnings.push("The file ends in the middle of a record, as after a crash; all before that is here.".into());
        }
        if self.unknown_records > 0 {
            warnings.push(format!(
                "Records of a kind that this bisg does not know are skipped ({} of them); a later release may show more.",
                self.unknown_records
            ));
        }
        warnings.extend(self.numbers.warning());
        warnings
    }

    /// The next record of any kind. As an iterator, the reader yields only those that are an [`Event`].
    #[doc(hidden)]
    pub fn next_item(&mut self) -> Option<Item> {
        let mut item = self.read_item().unwrap_or_else(|error| {
            self.failure = Some(error);
            None
        })?;
        self.unknown_records += usize::from(matches!(item.content, Content::Unknown(_)));
        self.numbers.mend(&mut item.content);
        Some(item)
    }

    /// Where the record that was read last begins.
    pub(crate) fn latest_offset(&self) -> u64 {
        self.latest_offset
    }

    /// The checkpoint that begins at `offset`, if it is sound.
    pub(crate) fn checkpoint_at(store: &Store, offset: u64) -> Option<Vec<u8>> {
        let mut reader = Self::of(store).ok().filter(|reader| offset < reader.length)?;
        reader.position = reader.file.seek(SeekFrom::Start(offset)).ok()?;
        match reader.read_item().ok()??.content {
            Content::Event(Event::Checkpoint { state, .. }) if reader.latest_offset == offset => Some(state.into_vec()),
            _ => None,
        }
    }

    /// Reads to the end, and writes the session up to its last whole record, in today's format.
    #[doc(hidden)]
    pub fn copy_to(mut self, out: &mut dyn Write) -> io::Result<()> {
        while self.next_item().is_some() {}
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        out.write_all(&preamble())?;
        let rest = self.sound_end - self.file.seek(SeekFrom::Start(preamble().len() as u64))?;
        if io::copy(&mut self.file.take(rest), out)? != rest {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(())
    }

    pub(super) fn has_damage(&self) -> bool {
        self.failure.is_some() || !self.damage.is_empty()
    }

    pub(super) fn has_torn_end(&self) -> bool {
        self.is_finished() && self.sound_end < self.length
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.position == self.length
    }

    fn read_item(&mut self) -> io::Result<Option<Item>> {
        let mut head = [0; HEAD_BYTES];
        while self.length - self.position >= HEAD_BYTES as u64 {
            self.file.read_exact(&mut head)?;
            let Some((length, checksum)) = frame::parse_head(&head) else {
                self.file.seek_relative(1 - HEAD_BYTES as i64)?;
                self.position += 1;
                continue;
            };
            // A length is only believed as far as the file goes, so none can ask for more memory than that.
            let (start, end) = (self.position, self.position + HEAD_BYTES as u64 + length);
            if end > self.length {
                break;
            }
            let mut payload = vec![0; length as usize];
            self.file.read_exact(&mut payload)?;
            let record = frame::decode(payload, checksum);
            let unsound = self.sound_end..if record.is_some() { start } else { end };
            match self.damage.last_mut() {
                Some(last) if last.end == unsound.start => last.end = unsound.end,
                _ if unsound.is_empty() => {}
                _ => self.damage.push(unsound),
            }
            (self.position, self.sound_end) = (end, end);
            if record.is_some() {
                self.latest_offset = start;
                return Ok(record);
            }
        }
        self.position = self.length;
        Ok(None)
    }
}

impl Iterator for Reader {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        std::iter::from_fn(|| self.next_item()).find_map(Item::into_record)
    }
}

pub fn read_header(path: &Path) -> Result<Header> {
    match Reader::open(path)?.next() {
        Some(Record { event: Event::Opened(header), .. }) => Ok(*header),
        _ => Err(format!(
            "{}: its first record, which holds the experiment, is lost; it can only be replayed",
            path.display()
        )),
    }
}

/// Fails if `path` is a session, whatever its name, so that no table or figure is written over one.
pub fn check_replaceable(path: &Path) -> Result<()> {
    let mut start = [0; SIGNATURE.len()];
    if path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == SIGNATURE
    {
        return Err(format!("{} is a session; choose another name", path.display()));
    }
    Ok(())
}
