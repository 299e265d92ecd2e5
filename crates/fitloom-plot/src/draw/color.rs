//! Colours that stay apart for colour-blind readers and in grey print.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Color(u32);

pub const INK: Color = Color(0x1a1a1a);
pub const GREY: Color = Color(0x808080);
pub const PALE: Color = Color(0xc4c4c4);
pub const DATA: Color = Color(0x33506b);
/// So many data that they cover an area, on which curves must still show.
pub const CLOUD: Color = Color(0x9fb3c6);
pub const FIT: Color = Color(0xd55e00);
/// From the palette of Okabe and Ito.
pub const SERIES: [Color; 5] =
    [Color(0x0072b2), Color(0x009e73), Color(0xcc79a7), Color(0xe69f00), Color(0x56b4e9)];

/// Colours at even steps from the lowest value to the highest.
#[derive(Clone, Copy, Debug)]
pub struct Ramp(&'static [u32]);

/// Viridis, by Smith and van der Walt.
pub const RISING: Ramp =
    Ramp(&[0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725]);
pub const DIVERGING: Ramp = Ramp(&[0x2166ac, 0x92c5de, 0xf7f7f7, 0xf4a582, 0xb2182b]);
pub const DENSITY: Ramp = Ramp(&[0xeef4fa, 0x6baed6, 0x08306b]);

impl Ramp {
    /// The distinct colours of a ramp. Cells of one colour are one path, so few keep a file small.
    pub const STEPS: usize = 65;

    /// The colour at a `share` from 0 to 1.
    pub fn at(self, share: f64) -> Color {
        let last = (Self::STEPS - 1) as f64;
        let place = (share.clamp(0.0, 1.0) * last).round() / last * (self.0.len() - 1) as f64;
        let below = (place as usize).min(self.0.len() - 2);
        let [from, to] = [self.0[below], self.0[below + 1]].map(|color| color.to_be_bytes().map(f64::from));
        Color(u32::from_be_bytes(std::array::from_fn(|k| {
            (from[k] + (place - below as f64) * (to[k] - from[k])).round() as u8
        })))
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}
