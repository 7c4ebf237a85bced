//! The record that `edp_panel` writes of the sink's ports. `docs/formats.md` describes its lines.

/// The first word of a record.
pub const MAGIC: &str = "edp-sink-record";
/// The version that the model writes.
pub const FORMAT: u32 = 2;

/// Lines that a header may have before its last: the model powers and lights itself, and `--quick`
/// has cut its waits.
pub const AUTO_POWER: &str = "auto-power";
pub const QUICK: &str = "quick";

/// The names and widths of the pins in a `p` line, from bit 0 up.
pub const PINS: [(&str, u32); 14] = [
    ("lcd_vdd", 2),
    ("bl_vdd", 2),
    ("aux_in", 1),
    ("bl_enable", 1),
    ("bl_pwm", 1),
    ("aux_out", 1),
    ("aux_oe", 1),
    ("hpd", 1),
    ("led_pwm", 1),
    ("backlight_on", 1),
    ("video_vsync", 1),
    ("video_black", 1),
    ("video_done", 1),
    ("received_done", 1),
];

/// One line after the header.
#[derive(Clone, Copy, Debug)]
pub enum Entry {
    /// A word of the event port.
    Word(u32),
    /// The time, and the levels of [`PINS`].
    Pins { time_ns: u64, levels: u64 },
    /// The 40 bits of each lane at an edge of `link_clock`, and its time.
    Lanes { time_ns: u64, words: [u64; 4] },
    /// The beat with this index in its frame is not what it was in the frame before.
    Beat(Port, usize, Beat),
    /// A frame of so many beats is done. `lit` is `backlight_on`.
    Done { port: Port, beats: usize, lit: bool },
}

/// The sink's ports that carry frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Video,
    Received,
    /// `dsc_*`. A pixel is three bytes, and above them a bit for each that counts.
    Chunks,
}

/// One clock's worth of a picture.
#[derive(Clone, Copy, Debug)]
pub struct Beat {
    pub pixels: [u32; 8],
    /// How many of them count.
    pub valid: u8,
    pub ends_line: bool,
}
