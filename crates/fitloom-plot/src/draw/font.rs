//! The built-in font: the widths of texts, and SVG → PNG.

use fitloom_expr::{Error, ErrorKind};
use resvg::{tiny_skia, usvg};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

/// A viewer without the first falls back on fonts that are no wider.
pub const FAMILY: &str = "DejaVu Sans, Verdana, Arial, sans-serif";

pub fn width(text: &str, size: f64) -> f64 {
    let Ok(font) = FontRef::new(dejavu::sans::regular()) else { return size * text.chars().count() as f64 };
    let glyphs = font.charmap();
    let metrics = font.glyph_metrics(Size::new(size as f32), LocationRef::default());
    text.chars()
        .map(|c| glyphs.map(c).and_then(|glyph| metrics.advance_width(glyph)).map_or(size, f64::from))
        .sum()
}

/// `text`, without as much of its middle as it takes to fit into `room`.
pub fn shortened(text: &str, size: f64, room: f64) -> String {
    const LONGEST: usize = 400;
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= LONGEST && width(text, size) <= room {
        return text.to_owned();
    }
    let cut = |kept: usize| {
        let head = &letters[..kept - kept / 3];
        let tail = &letters[letters.len() - kept / 3..];
        head.iter().chain(&['…']).chain(tail).collect::<String>()
    };
    let lengths: Vec<usize> = (1..letters.len().min(LONGEST)).collect();
    cut(lengths.partition_point(|&kept| width(&cut(kept), size) <= room))
}

struct BuiltIn;

impl usvg::FontResolver for BuiltIn {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(dejavu::sans::regular(), 0))
    }
}

pub fn rasterize(svg: &str) -> Result<Vec<u8>, Error> {
    const ZOOM: u32 = 2;
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorKind::File, format!("the plot cannot be drawn: {cause}"))
    };
    let resolvers = usvg::Resolvers { font: &BuiltIn, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &Default::default(), &resolvers).map_err(|error| failed(&error))?;
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(ZOOM * size.width(), ZOOM * size.height())
        .ok_or_else(|| failed(&"it has no size"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(ZOOM as f32, ZOOM as f32), &mut pixels.as_mut());
    pixels.encode_png().map_err(|error| failed(&error))
}
