use std::io::Cursor;

use bisg_data::internal::{Image, Source, read_image};
use bisg_data::{Log, Result};
use bisg_linalg::Random;
use image::{DynamicImage, ImageBuffer, ImageFormat, Rgba, RgbaImage};

use crate::support::on_file;

fn saved(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn read(bytes: &[u8]) -> Result<(Image, Log)> {
    on_file(bytes, Source::default(), |source, _, monitor| read_image(source.path.as_ref().unwrap(), None, monitor))
}

fn noise() -> DynamicImage {
    let mut random = Random::new(0, 0);
    let mut level = || random.below(1 << 16) as u16;
    DynamicImage::ImageRgba16(ImageBuffer::from_fn(96, 96, |_, _| Rgba([level(), level(), level(), u16::MAX])))
}

#[test]
#[cfg(all(target_arch = "x86_64", not(target_feature = "fma")))]
fn an_opaque_image_has_the_greys_that_the_image_crate_gives_where_it_fuses_nothing() {
    let all = noise();
    let [rgb, rgba, grey] = [all.to_rgb8().into(), all.to_rgba8().into(), all.to_luma_alpha8().into()];
    for image in [rgb, rgba, grey, all.to_luma16().into(), all] {
        let (own, log) = read(&saved(&image, ImageFormat::Png)).unwrap();
        let expected = Vec::from_iter(image.to_luma16().iter().map(|&grey| f64::from(grey) / 65535.0));
        assert!(own.values == expected && log.warnings.is_empty(), "{:?}", image.color());
    }
}

#[test]
fn what_is_transparent_is_laid_on_white_with_a_warning() {
    let logo = RgbaImage::from_fn(3, 1, |column, _| Rgba([0, 0, 0, [255, 51, 0][column as usize]]));
    let (image, log) = read(&saved(&logo.into(), ImageFormat::Png)).unwrap();
    assert_eq!(image.values, [0.0, 0.8, 1.0]);
    assert!(log.warnings[0].contains("transparent"));
}

#[test]
fn a_jpeg_is_refused_if_it_is_cut_short_but_not_for_what_follows_its_end() {
    let plain = saved(&noise().to_rgb8().into(), ImageFormat::Jpeg);
    // This segment holds the marks of a thumbnail's pixels and of its end.
    let whole = [&plain[..2], b"\xff\xe5\x00\x06\xff\xda\xff\xd9", &plain[2..]].concat();
    assert!(read(&[&whole[..], b"a video \xff\xda"].concat()).is_ok());
    for length in [20, whole.len() / 2, whole.len() - 9] {
        assert!(read(&whole[..length]).is_err_and(|error| error.to_string().contains("cut short")), "{length}");
    }
}
