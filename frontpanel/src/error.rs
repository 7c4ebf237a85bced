//! What can go wrong in finding the library, and in calling it.

// The constants keep the names that bindgen gives them, because rust-hdl imports those.
#![allow(non_upper_case_globals)]

use crate::library::LIBRARY_VARIABLE;
use std::{error::Error, ffi::OsString, fmt};

/// A transfer took too long.
pub const ok_ErrorCode_ok_Timeout: i32 = -2;
/// A transfer's length does not suit the endpoint.
pub const ok_ErrorCode_ok_DataAlignmentError: i32 = -18;
/// An argument is out of range.
pub const ok_ErrorCode_ok_InvalidParameter: i32 = -20;
pub(crate) const TRANSFER_ERROR: i32 = -4;
pub(crate) const DEVICE_NOT_OPEN: i32 = -8;
pub(crate) const UNSUPPORTED_FEATURE: i32 = -15;

/// A call into the library failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OkError {
    /// The library's `ok_ErrorCode`.
    pub code: i32,
}

impl OkError {
    pub(crate) fn check(code: i32) -> Result<(), Self> {
        if code == 0 {
            Ok(())
        } else {
            Err(Self { code })
        }
    }
}

impl fmt::Display for OkError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let meaning = match self.code {
            ok_ErrorCode_ok_Timeout => "the board did not answer in time",
            -3 => "the FPGA did not accept the bitstream",
            TRANSFER_ERROR | -5 => "a USB transfer failed",
            -6 => "the file is no bitstream",
            -7 => "the file cannot be read",
            DEVICE_NOT_OPEN => "no board is open",
            -9 => "there is no such endpoint",
            -10 | ok_ErrorCode_ok_DataAlignmentError => "the transfer has the wrong length",
            UNSUPPORTED_FEATURE => "the library or the board cannot do that",
            ok_ErrorCode_ok_InvalidParameter => "an argument is invalid",
            _ => "the call failed",
        };
        write!(f, "{meaning} (FrontPanel error {})", self.code)
    }
}

impl Error for OkError {}

/// The library is missing, or lacks a function that edp-sink calls.
#[derive(Debug)]
pub struct LoadError {
    pub(crate) path: OsString,
    pub(crate) cause: libloading::Error,
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "cannot load Opal Kelly's FrontPanel library from {}: {}; install the FrontPanel SDK, \
             version 5 or 6, and set {LIBRARY_VARIABLE} to the library file in its API folder",
            self.path.display(),
            self.cause
        )
    }
}

impl Error for LoadError {}
