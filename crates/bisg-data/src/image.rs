//! Grey images with values in [0, 1], from files or built in, and x as an image.

use std::io::{Cursor, Read, Write};
use std::path::Path;

use bisg_linalg::internal::Shape;
use bisg_linalg::internal::maths::{cos, sin};
use image::codecs::png::PngEncoder;
use image::{ColorType, DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageReader};

use crate::capacity::{MAX_COLUMNS, check_memory};
use crate::error::{damaged, invalid};
use crate::held::Held;
use crate::{Error, Log, Result, container};

const CAMERA: &[u8] = include_bytes!("../../../datasets/camera.png");
const PHANTOM_SIZE: usize = 128;
/// What a pixel takes while it is decoded and converted.
const PIXEL_BYTES: f64 = 24.0;
/// The shares of red, green and blue in the grey of sRGB. Fingerprints depend on their last bits.
const LUMINANCE: [f32; 3] = [0.212_647_84, 0.715_179_2, 0.072_173_04];

/// Each with a line about it.
pub const BUNDLED_IMAGES: [(&str, &str); 2] = [
    ("camera", "A photograph of 512 × 512, by Lav Varshney (CC0)."),
    ("phantom", "Shepp and Logan's head with Toft's contrasts, 128 × 128 or drawn at any size."),
];

#[derive(Clone)]
pub struct Image {
    pub shape: Shape,
    pub values: Vec<f64>,
}

pub fn is_bundled(name: &Path) -> bool {
    BUNDLED_IMAGES.iter().any(|bundled| name.as_os_str() == bundled.0)
}

pub fn is_image_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ["png", "jpg", "jpeg"].iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

/// `size` is what the longer side is shrunk to.
pub fn read_image(source: &Path, size: Option<usize>, monitor: &crate::Monitor) -> Result<(Image, Log)> {
    check_size(size)?;
    let mut log = Log::default();
    let image = match source.to_str() {
        Some("phantom") => return Ok((phantom(size.unwrap_or(PHANTOM_SIZE)), log)),
        Some("camera") => decode(CAMERA, &mut log),
        Some(Held::NAME) => return Err(invalid!("{}", Held::ABSENCE)),
        _ => container::open(source, monitor).and_then(|mut file| {
            check_memory(2.0 * file.metadata()?.len() as f64, || "the file".into())?;
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            decode(&bytes, &mut log)
        }),
    };
    Ok((image.map_err(|error| error.within(source.display()))?.shrunk(size)?, log))
}

fn check_size(size: Option<usize>) -> Result<()> {
    if size.is_some_and(|size| size == 0 || size.saturating_mul(size) > MAX_COLUMNS) {
        return Err(invalid!("`size` must be from 1 to {}", MAX_COLUMNS.isqrt()));
    }
    Ok(())
}

impl Image {
    pub fn shrunk(self, size: Option<usize>) -> Result<Self> {
        check_size(size)?;
        match size {
            Some(size) if size > self.shape.rows.max(self.shape.columns) => {
                Err(invalid!("`size` is {size}, but the image is only {}; it can only shrink it", self.shape))
            }
            Some(size) => {
                let shape = self.shape.within(Shape { rows: size, columns: size });
                Ok(Self { shape, values: self.shape.resample(&self.values, shape) })
            }
            None => Ok(self),
        }
    }
}

fn decode(bytes: &[u8], log: &mut Log) -> Result<Image> {
    if bytes.strip_prefix(b"\xff\xd8").is_some_and(lacks_jpeg_end) {
        return Err(damaged("the JPEG has no end"));
    }
    let unreadable = |error: ImageError| invalid!("it is no PNG or JPEG that can be read ({error}); save it as PNG");
    let mut decoder = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    let shape = Shape { rows: height as usize, columns: width as usize };
    if !(1..=MAX_COLUMNS).contains(&shape.size()) {
        return Err(invalid!("it is {shape}, but must have from 1 to {MAX_COLUMNS} pixels; shrink it first"));
    }
    check_memory(PIXEL_BYTES * shape.size() as f64, || "the image".into())?;
    let orientation = decoder.orientation().map_err(unreadable)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    image.apply_orientation(orientation);
    let shape = Shape { rows: image.height() as usize, columns: image.width() as usize };
    let (colour, pixels) = (image.color(), image.into_rgba16());
    if pixels.pixels().any(|pixel| pixel[3] < u16::MAX) {
        log.warnings
            .push("The image is transparent in places, and is laid on white; flatten it for another ground.".into());
    }
    Ok(Image { shape, values: pixels.pixels().map(|pixel| grey(pixel.0, colour)).collect() })
}

/// The decoder fills in whatever is cut off with grey. The segments before the pixels may hold a whole thumbnail, so
/// the mark of the end counts only after them.
fn lacks_jpeg_end(mut rest: &[u8]) -> bool {
    while let [0xff, 0xc0..=0xd9 | 0xdb..=0xfe, high, low, ..] = *rest {
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    !rest.windows(2).any(|pair| pair == b"\xff\xd9")
}

/// A pixel laid on white. The image crate fuses these products and sums on some processors, which changes their bits.
fn grey([red, green, blue, alpha]: [u16; 4], colour: ColorType) -> f64 {
    let most = if colour.bytes_per_pixel() == colour.channel_count() { u8::MAX.into() } else { u16::MAX };
    let share = |level: u16| f32::from(level / (u16::MAX / most)) * (1.0 / f32::from(most));
    let sum = share(red) * LUMINANCE[0] + share(green) * LUMINANCE[1] + share(blue) * LUMINANCE[2];
    let level = if colour.has_color() { (sum * f32::from(u16::MAX)).round() as u16 } else { red };
    let [grey, alpha] = [level, alpha].map(|level| f64::from(level) / f64::from(u16::MAX));
    alpha * grey + (1.0 - alpha)
}

fn phantom(size: usize) -> Image {
    // What each adds in tenths, its two half-axes, its centre, and its tilt in degrees.
    const ELLIPSES: [[f64; 6]; 10] = [
        [10.0, 0.69, 0.92, 0.0, 0.0, 0.0],
        [-8.0, 0.6624, 0.874, 0.0, -0.0184, 0.0],
        [-2.0, 0.11, 0.31, 0.22, 0.0, -18.0],
        [-2.0, 0.16, 0.41, -0.22, 0.0, 18.0],
        [1.0, 0.21, 0.25, 0.0, 0.35, 0.0],
        [1.0, 0.046, 0.046, 0.0, 0.1, 0.0],
        [1.0, 0.046, 0.046, 0.0, -0.1, 0.0],
        [1.0, 0.046, 0.023, -0.08, -0.605, 0.0],
        [1.0, 0.023, 0.023, 0.0, -0.606, 0.0],
        [1.0, 0.023, 0.046, 0.06, -0.605, 0.0],
    ];
    let position = |place: usize| (2 * place + 1) as f64 / size as f64 - 1.0;
    let mut tenths = vec![0.0; size * size];
    for [height, half_width, half_height, centre_right, centre_up, tilt] in ELLIPSES {
        let (cosine, sine) = (cos(tilt.to_radians()), sin(tilt.to_radians()));
        for (place, pixel) in tenths.iter_mut().enumerate() {
            let (right, up) = (position(place % size) - centre_right, -position(place / size) - centre_up);
            let (along, across) =
                ((cosine * right + sine * up) / half_width, (cosine * up - sine * right) / half_height);
            if along * along + across * across <= 1.0 {
                *pixel += height;
            }
        }
    }
    Image { shape: Shape { rows: size, columns: size }, values: tenths.iter().map(|tenths| tenths / 10.0).collect() }
}

/// The values that are drawn as black and as white.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Greys {
    pub black: f64,
    pub white: f64,
}

impl Greys {
    pub const UNIT: Self = Self { black: 0.0, white: 1.0 };

    /// An image keeps what lies in [0, 1], and any other matrix its whole range.
    pub fn of(values: &[f64], is_image: bool) -> Self {
        if is_image {
            return Self::UNIT;
        }
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        Self { black: finite().reduce(f64::min).unwrap_or(0.0), white: finite().reduce(f64::max).unwrap_or(0.0) }
    }

    pub fn level(self, value: f64) -> u8 {
        (255.0 * (value - self.black) / (self.white - self.black)).round() as u8
    }

    pub fn value(self, level: u8) -> f64 {
        self.black + f64::from(level) / 255.0 * (self.white - self.black)
    }
}

/// One pixel for each entry.
pub fn write_png(shape: Shape, values: &[f64], greys: Greys, out: &mut dyn Write) -> Result<()> {
    let levels = Vec::from_iter(values.iter().map(|&value| greys.level(value)));
    PngEncoder::new(out)
        .write_image(&levels, shape.columns as u32, shape.rows as u32, ExtendedColorType::L8)
        .map_err(|error| Error::Invalid(error.to_string()))
}

/// As `x[3,7]`, from the labels of the rows and of the columns.
pub fn entry_names<T: std::fmt::Display>(
    rows: impl Iterator<Item = T>,
    columns: impl Iterator<Item = T> + Clone,
) -> Vec<String> {
    rows.flat_map(|row| columns.clone().map(move |column| format!("x[{row},{column}]"))).collect()
}
