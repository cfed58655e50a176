//! The glyphs that a page uses, embedded so that its text can be searched and copied.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

use super::deflated;

const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// PDF measures glyphs in thousandths of the font's size.
const UNITS: f32 = 1000.0;

pub(super) struct Font {
    face: Face<'static>,
    subset: GlyphRemapper,
    /// By its code in the subset, each character with its width.
    used: BTreeMap<u16, (char, f32)>,
}

impl Font {
    pub fn new() -> Result<Self, String> {
        let face = Face::parse(dejavu::sans::regular(), 0).map_err(|_| "the built-in font is unusable")?;
        Ok(Self { face, subset: GlyphRemapper::new(), used: BTreeMap::new() })
    }

    /// The codes that show a text, and its width as a share of the font's size.
    pub fn set(&mut self, text: &str) -> (Vec<u8>, f32) {
        let (mut codes, mut width) = (Vec::new(), 0.0);
        for character in text.chars() {
            let known = self.face.glyph_index(character).map(|glyph| (glyph, character));
            let (glyph, character) = known.unwrap_or((GlyphId(0), char::REPLACEMENT_CHARACTER));
            let (code, advance) = (self.subset.remap(glyph.0), self.face.glyph_hor_advance(glyph).unwrap_or(0));
            self.used.insert(code, (character, self.measure(advance)));
            codes.extend(code.to_be_bytes());
            width += self.measure(advance) / UNITS;
        }
        (codes, width)
    }

    fn measure(&self, length: impl Into<f32>) -> f32 {
        UNITS * length.into() / f32::from(self.face.units_per_em())
    }

    /// A subset's name starts with six capitals, which keep it apart from others in the same paper.
    fn name(&self) -> String {
        let mix = |hash: u64, glyph: u16| hash.wrapping_mul(1_000_003).wrapping_add(glyph.into());
        let hash = self.subset.remapped_gids().fold(1, mix);
        let tag = String::from_iter((0..6).map(|place| char::from(b'A' + (hash / 26u64.pow(place) % 26) as u8)));
        format!("{tag}+DejaVuSans")
    }

    pub fn embed(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Ref, String> {
        let [font, glyphs, descriptor, file, characters] = [(); 5].map(|()| next.bump());
        let name = self.name();
        let name = Name(name.as_bytes());
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(characters);

        let mut table = pdf.cid_font(glyphs);
        table.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        table.cid_to_gid_map_predefined(Name(b"Identity"));
        let (mut widths, mut meanings) = (table.widths(), UnicodeCmap::new(Name(b"Custom"), IDENTITY));
        for (&code, &(character, width)) in &self.used {
            widths.consecutive(code, [width]);
            meanings.pair(code, character);
        }
        widths.finish();
        table.finish();
        pdf.cmap(characters, &meanings.finish());

        let bounds = self.face.global_bounding_box();
        let [left, bottom, right, top] =
            [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(|edge| self.measure(edge));
        let (ascent, descent) = (self.measure(self.face.ascender()), self.measure(self.face.descender()));
        pdf.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(ascent)
            .descent(descent)
            .cap_height(self.face.capital_height().map_or(ascent, |height| self.measure(height)))
            .stem_v(90.0)
            .font_file2(file);
        let subset = subsetter::subset(dejavu::sans::regular(), 0, &self.subset)
            .map_err(|error| format!("the built-in font cannot be embedded: {error}"))?;
        pdf.stream(file, &deflated(&subset)).filter(Filter::FlateDecode).pair(Name(b"Length1"), subset.len() as i32);
        Ok(font)
    }
}
