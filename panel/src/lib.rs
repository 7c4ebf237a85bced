//! Panel profiles, EDID reading and the memory image of edp-sink.
//!
//! A [`Profile`] describes one panel. [`Profile::find`] gets one from a built-in name, a profile
//! file or an EDID file, and [`image::Image`] carries it into the logic.
//!
//! Its figures are quantities, such as [`Time`], which parse and print with their units:
//!
//! ```
//! use edp_sink_panel::Time;
//!
//! assert_eq!("0.5 ms".parse(), Ok(Time::from_us(500)));
//! assert_eq!(Time::from_ms(1500).to_string(), "1.5 s");
//! ```

pub mod edid;
pub mod image;
mod profile;
mod quantity;
mod timing;

pub use profile::{
    Backlight, Limit, Link, Mode, Profile, Quirks, SelfRefresh, Sequence, Span, VideoRange,
    Voltages,
};
pub use profile::{DpcdCell, PowerOn};
pub use quantity::{BitRate, Frequency, Percent, Time, Voltage};
