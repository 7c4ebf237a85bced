//! The arithmetic of samples, which all parts of the model share.

use crate::Pixel;

/// A group's samples or residuals, by component and then by pixel.
pub(crate) type Samples = [[i32; 3]; 3];

/// The samples kept beyond each end of a line, so that no prediction needs a test for the slice's edge.
pub(super) const MARGIN: usize = 10;

/// An array of one value for each component, or for each pixel of a group. Unlike `from_fn`, it is always unrolled.
#[inline(always)]
pub(crate) fn three<T>(mut value: impl FnMut(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

/// Like `clamp`, with no test of the limits' order.
#[inline(always)]
pub(crate) fn hold(value: i32, least: i32, most: i32) -> i32 {
    value.max(least).min(most)
}

/// The bits of a component. Co and Cg are differences, and have one more.
#[inline]
pub(crate) fn depth(bpc: u32, component: usize) -> u32 {
    bpc + u32::from(component > 0)
}

/// The low bits that each component drops at a QP, which is below 2 x `bpc`.
#[inline]
pub(crate) fn shifts(bpc: u32, qp: u32) -> [u32; 3] {
    // Luma and chroma take turns to drop a bit, but for the first and the last three QPs.
    let (luma, chroma) = match (qp, 2 * bpc - 1 - qp) {
        (0 | 1, _) => (0, qp),
        (_, from_top @ 0..3) => (bpc - 1 - from_top, bpc),
        _ => ((qp - 1) / 2, qp / 2 + 1),
    };
    [luma, chroma, chroma]
}

/// The fewest bits that hold a residual in two's complement. Zero needs none.
#[inline]
pub(crate) fn size(residual: i32) -> u32 {
    i32::BITS - (residual ^ residual << 1).leading_zeros()
}

/// The reversible colour transform, with Co and Cg moved up to be positive.
#[inline]
pub(crate) fn to_ycocg(pixel: Pixel, bpc: u32) -> [i32; 3] {
    let [red, green, blue] = three(|i| i32::from(pixel[i]).min((1 << bpc) - 1));
    let co = red - blue;
    let between = blue + (co >> 1);
    let cg = green - between;
    [between + (cg >> 1), co + (1 << bpc), cg + (1 << bpc)]
}

#[inline]
pub(crate) fn to_rgb([y, co, cg]: [i32; 3], bpc: u32) -> Pixel {
    let (co, cg) = (co - (1 << bpc), cg - (1 << bpc));
    let between = y - (cg >> 1);
    let blue = between - (co >> 1);
    let rgb = [co + blue, cg + between, blue];
    three(|i| hold(rgb[i], 0, (1 << bpc) - 1) as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The test streams have no 12-bit picture, and do not reach every QP.
    #[test]
    fn shifts_are_the_standards_tables() {
        let tables = [
            (
                8,
                "0 0 0 1 1 2 2 3 3 4 4 5 5 5 6 7",
                "0 1 2 2 3 3 4 4 5 5 6 6 7 8 8 8",
            ),
            (
                10,
                "0 0 0 1 1 2 2 3 3 4 4 5 5 6 6 7 7 7 8 9",
                "0 1 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9 10 10 10",
            ),
            (
                12,
                "0 0 0 1 1 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9 9 9 10 11",
                "0 1 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9 9 10 10 11 12 12 12",
            ),
        ];
        for (bpc, luma, chroma) in tables {
            let row = |c: usize| {
                Vec::from_iter((0..2 * bpc).map(|qp| shifts(bpc, qp)[c].to_string())).join(" ")
            };
            assert_eq!([row(0), row(1), row(2)], [luma, chroma, chroma]);
        }
    }
}
