//! What the sink's stream monitor found in a frame.

use super::table::{FromBits, packed};
use super::word::summary_value_word;
use serde::{Deserialize, Serialize};

packed! {
    /// Facts about every symbol since the last summary: as a rule, one vertical blanking and the
    /// active lines after it.
    ///
    /// Lines count from a frame's first active one, and run on through the blanking after it. A line
    /// ends with its blanking start and VB-ID. Lengths and times are in symbol periods.
    StreamSummary, summary_field, in words of (16 - summary_value_word::TAG_MASK.count_ones() as usize) {
        /// The end of a frame follows. If not, the video has ended, or a fault came with no frames.
        closes_frame: bool = 1,
        /// Earlier frames that this covers too. They had no events of their own, and nor had their
        /// packets, as the reader was behind.
        skipped: u16 = 12,
        /// How many of those were not whole, or not of the MSA's size.
        skipped_bad: u16 = 12,

        /// Pixels in the lines before `odd_line`, or else in all. Of compressed lines, bytes a lane.
        width: u16 = 14,
        /// The first line of a frame that differs in length from the one before; 0 if none does.
        odd_line: u16 = 13,
        /// Its length; 0 if it has no BE.
        odd_width: u16 = 14,

        /// The least distance to an FE from the BE or the FE before it; 1023 if there was no FE.
        shortest_unit: u16 = 10,
        /// Its line.
        shortest_unit_line: u16 = 13,
        /// The greatest, which stops at about 1020. Units with no fill count with the next.
        longest_unit: u16 = 10,
        /// Its line.
        longest_unit_line: u16 = 13,
        /// The longest fill, in whole words of four symbols. It stops at 63.
        longest_fill: u8 = 6,

        /// The least distance between two blanking starts, modulo 65 536.
        shortest_period: u16 = 16,
        /// The line that the second ends.
        shortest_period_line: u16 = 13,
        /// The greatest.
        longest_period: u16 = 16,
        /// The line that the second ends.
        longest_period_line: u16 = 13,

        /// The time of eight pixels, in 256ths: that of eight lines just before the frame, over the
        /// MSA's H total. In a stream's first 16 lines it is nonsense.
        beat_time: u32 = 18,
        /// The most by which eight pixels came early, at that pace from their line's first eight.
        most_early: u16 = 14,
        /// Their line.
        most_early_line: u16 = 13,
        /// The most by which they came late.
        most_late: u16 = 14,
        /// Their line.
        most_late_line: u16 = 13,

        /// The four copies of the first VB-ID whose copies differ, or else of the last VB-ID. The
        /// first copy is lowest.
        vb_id_copies: u32 = 32,
        /// Their line.
        vb_id_line: u16 = 13,
        /// The Mvid byte after the last VB-ID.
        mvid_byte: u8 = 8,
        /// The vertical blanking flag was set after an active line that was not the MSA's last.
        flag_set_early: bool = 1,
        /// It was clear before a line with no pixels.
        flag_left_clear: bool = 1,
        /// That line, for whichever came first.
        flag_line: u16 = 13,

        /// A control symbol was out of place on lane 0, or not the same on all lanes. The next five
        /// are about the first time.
        faulty: bool = 1,
        /// Its line.
        fault_line: u16 = 13,
        /// Symbols since the blanking start before it.
        fault_offset: u16 = 16,
        /// What each lane carried: a `word::mark` of four bits, lane 0 lowest.
        fault_marks: u16 = 16,
        /// What lane 0 was in the middle of: the bits of `word::within`.
        fault_within: u8 = 4,
        /// Its line's VB-ID had NoVideoStream_Flag set.
        fault_in_idle: bool = 1,

        /// When the scrambler reset that lined the lanes up came on each, modulo 64: six bits a
        /// lane, lane 0 lowest.
        arrivals: u32 = 24,
    }
}
