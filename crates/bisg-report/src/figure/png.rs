//! Writes a PNG, which says its resolution so that it is placed at its true size.

use png::{ColorType, PixelDimensions, Unit};
use tiny_skia::{ColorU8, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::drawing::{Canvas, Colour, Drawing, Frame, Pen, Pixels, Point, Text};
use super::font::FONTS;
use crate::error::{Error, Result};

const MOST_PIXELS: f64 = 2e8;
const INCHES_IN_A_METRE: f64 = 1.0 / 0.0254;

struct Raster {
    pixmap: Pixmap,
    scale: Transform,
}

pub(super) fn file(drawing: &Drawing, dpi: f64) -> Result<Vec<u8>> {
    let [width, height] = [drawing.size.0, drawing.size.1].map(|length| (length * dpi / 72.0).round());
    let pixmap = (width * height <= MOST_PIXELS).then(|| Pixmap::new(width as u32, height as u32)).flatten();
    let pixmap = pixmap.ok_or(Error::PngTooLarge { width, height })?;
    let mut raster = Raster { pixmap, scale: Transform::from_scale(dpi as f32 / 72.0, dpi as f32 / 72.0) };
    raster.pixmap.fill(tiny_skia::Color::WHITE);
    drawing.copy_to(&mut raster);

    let colours = raster.pixmap.pixels().iter().flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]);
    Ok(encoded(&Vec::from_iter(colours), (width as u32, height as u32), ColorType::Rgb, Some(dpi)))
}

pub(super) fn of_greys(pixels: &Pixels) -> Vec<u8> {
    encoded(&pixels.levels, (pixels.columns as u32, pixels.rows() as u32), ColorType::Grayscale, None)
}

fn encoded(levels: &[u8], (width, height): (u32, u32), kind: ColorType, dpi: Option<f64>) -> Vec<u8> {
    let (mut file, per_metre) = (Vec::new(), dpi.map(|dpi| (dpi * INCHES_IN_A_METRE).round() as u32));
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(kind);
    encoder.set_pixel_dims(per_metre.map(|count| PixelDimensions { xppu: count, yppu: count, unit: Unit::Meter }));
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(levels));
    written.expect("the levels fill the picture, and memory takes them");
    file
}

fn paint((red, green, blue): Colour, opacity: f64) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint
}

fn path(points: &[Point]) -> Option<Path> {
    let (mut path, first) = (PathBuilder::new(), points.first()?);
    path.move_to(first.0 as f32, first.1 as f32);
    points[1..].iter().for_each(|point| path.line_to(point.0 as f32, point.1 as f32));
    path.finish()
}

impl Canvas for Raster {
    fn stroke(&mut self, points: &[Point], pen: Pen) {
        let dash = StrokeDash::new(pen.dashes.iter().map(|&length| length as f32).collect(), 0.0);
        let stroke = Stroke { width: pen.width as f32, line_join: LineJoin::Round, dash, ..Stroke::default() };
        if let Some(path) = path(points) {
            self.pixmap.stroke_path(&path, &paint(pen.colour, 1.0), &stroke, self.scale, None);
        }
    }

    fn fill(&mut self, corners: &[Point], colour: Colour, opacity: f64) {
        if let Some(path) = path(corners) {
            self.pixmap.fill_path(&path, &paint(colour, opacity), FillRule::Winding, self.scale, None);
        }
    }

    fn write(&mut self, text: &Text) {
        for (glyph, matrix) in text.glyphs() {
            let ([a, b, c, d, x, y], unit) = (matrix.map(|entry| entry as f32), FONTS[glyph.font].unit(1.0) as f32);
            let transform = self.scale.pre_concat(Transform::from_row(a, b, c, d, x, y)).pre_scale(unit, unit);
            if let Some(path) = glyph.outline() {
                self.pixmap.fill_path(&path, &paint(text.colour, 1.0), FillRule::Winding, transform, None);
            }
        }
    }

    fn place(&mut self, frame: Frame, pixels: &Pixels) {
        let Some(mut image) = Pixmap::new(pixels.columns as u32, pixels.rows() as u32) else { return };
        for (pixel, &level) in image.pixels_mut().iter_mut().zip(&pixels.levels) {
            *pixel = ColorU8::from_rgba(level, level, level, 255).premultiply();
        }
        let side = (frame.width() / pixels.columns as f64) as f32;
        let transform = self.scale.pre_translate(frame.left as f32, frame.top as f32).pre_scale(side, side);
        self.pixmap.draw_pixmap(0, 0, image.as_ref(), &Default::default(), transform, None);
    }
}
