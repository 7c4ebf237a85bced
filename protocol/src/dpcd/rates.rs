//! Which link rates a panel has.

/// DPCD 700 of eDP 1.5.
pub const EDP_1_5: u8 = 6;
/// 6.75 Gb/s, which eDP 1.5 adds.
pub const EDP_1_5_RATE: u8 = 0x19;
/// The codes of DPCD 100: 1.62, 2.7, 5.4, 6.75 and 8.1 Gb/s.
const STANDARD: [u8; 5] = [0x06, 0x0A, 0x14, EDP_1_5_RATE, 0x1E];

/// The standard rates, rising, that a panel is sure to have if `top` is its fastest and its DPCD 700
/// is `edp_revision`. Before eDP 1.5, a faster panel need not have 6.75 Gb/s.
pub fn standard_up_to(top: u8, edp_revision: u8) -> impl Iterator<Item = u8> {
    let is_sure = move |code| code != EDP_1_5_RATE || edp_revision >= EDP_1_5;
    (STANDARD.into_iter()).filter(move |&code| code == top || (code < top && is_sure(code)))
}
