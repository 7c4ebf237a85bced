//! Records and dumps of format 1, in which samples shared the words of self refresh.
//!
//! No word of today looks like those, so a dump needs no version.

use super::word::{self, part, sample_end_word, sample_value_word};

/// Turns the words of format 1 into today's.
#[derive(Clone, Debug, Default)]
pub(super) struct Upgrade {
    self_refresh: u32,
    /// Bits of a sample that are not yet a whole value, and how many.
    bits: u32,
    count: u32,
}

impl Upgrade {
    /// The words that stand for `word`.
    pub(super) fn words(&mut self, word: u32) -> [Option<u32>; 2] {
        if word::kind(word) != word::SELF_REFRESH {
            return [Some(word), None];
        }
        let (state, has_byte, byte) = (word & 0x7F, word & 0x80 != 0, word >> 8 & 0xFF);
        let changed = std::mem::replace(&mut self.self_refresh, state) != state;
        let restated = (changed || word & 0xFF80 == 0).then_some(word & !0xFF80);
        let mut data = None;
        if has_byte {
            (self.bits, self.count) = (self.bits | byte << self.count, self.count + 8);
            if self.count >= 10 {
                data = Some(sample_value_word::TAG as u32 | self.bits & 0x3FF);
                (self.bits, self.count) = (self.bits >> 10, self.count - 10);
            }
        } else if byte != 0 {
            data = Some(sample_end_word::TAG as u32 | byte & 0x1F);
            (self.bits, self.count) = (0, 0);
        }
        let escape = u32::from(word::ESCAPE) << part::KIND | word & 0xFFF << part::TIME;
        [restated, data.map(|data| escape | data)]
    }
}
