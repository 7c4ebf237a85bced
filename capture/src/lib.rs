//! Verdicts on files: waveforms, kernel logs and event logs. `docs/captures.md` lists the formats.
//!
//! A file is streamed, and may be read more than once: to learn its analog levels, to find the
//! panel's EDID, and to judge it.
//!
//! ```
//! use edp_sink_capture::{Options, check};
//! use edp_sink_panel::Profile;
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("power.csv");
//! std::fs::write(&path, "Time [s],LCDVCC\n0,1\n1.0,0\n1.3,1\n")?;
//! let mut options = Options::default();
//! options.panel = Some(Profile::find("B173HAN01.0")?);
//! assert_eq!(check(&path, &options)?.errors(), ["power.t12"]);
//! # anyhow::Ok(())
//! ```

mod dpcd;
pub mod event_log;
mod event_port;
mod format;
mod input;
mod judging;
mod listener;
mod options;
mod pins;
mod playable;
mod read_ahead;
mod session;
mod signal;
mod waveform;
mod wires;

pub use dpcd::dpcd_reads;
pub use judging::check;
pub use options::Options;
