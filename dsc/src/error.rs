//! Why a picture cannot be coded at all.

use std::fmt;

/// A PPS, settings or a picture that cannot be worked with. Damage to a stream is a [`Fault`](crate::Fault) instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The standard allows this, and the crate does not model it.
    Unsupported(&'static str),
    /// A field has a value that no stream can have, or that is beyond the crate's limits.
    Field {
        /// The field's name in [`Pps`](crate::Pps) or [`Settings`](crate::Settings).
        name: &'static str,
        /// Its value.
        found: u32,
        /// What it may be, in words.
        allowed: String,
    },
    /// The picture to encode is not of the PPS's size.
    PictureSize {
        /// The pixels given.
        found: usize,
        /// `pic_width` times `pic_height`.
        expected: usize,
    },
    /// The PPS's rate control leaves too few bits for this picture.
    RateTooLow,
}

impl Error {
    /// Fails with [`Error::Field`] unless `holds`.
    pub(crate) fn unless(
        holds: bool,
        name: &'static str,
        found: impl Into<u32>,
        allowed: impl fmt::Display,
    ) -> Result<(), Self> {
        if holds {
            return Ok(());
        }
        Err(Self::Field {
            name,
            found: found.into(),
            allowed: allowed.to_string(),
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsupported(what) => write!(f, "{what} is not modelled"),
            Self::Field {
                name,
                found,
                allowed,
            } => write!(f, "{name} is {found}, and must be {allowed}"),
            Self::PictureSize { found, expected } => {
                write!(
                    f,
                    "the picture has {found} pixels, and the PPS describes {expected}"
                )
            }
            Self::RateTooLow => {
                f.write_str("the PPS's rate control leaves too few bits for this picture")
            }
        }
    }
}

impl std::error::Error for Error {}
