//! One board.

use crate::error::{DEVICE_NOT_OPEN, TRANSFER_ERROR, UNSUPPORTED_FEATURE};
use crate::library::{Device, DeviceInfo, Library, Port};
use crate::{LoadError, OkError, ok_ErrorCode_ok_InvalidParameter};
use std::ffi::{CString, c_long};
use std::{cell::Cell, ptr};

const INVALID: OkError = OkError {
    code: ok_ErrorCode_ok_InvalidParameter,
};
const NOT_OPEN: OkError = OkError {
    code: DEVICE_NOT_OPEN,
};
const UNSUPPORTED: OkError = OkError {
    code: UNSUPPORTED_FEATURE,
};

/// The library, and at most one board. That is closed when this is dropped.
pub struct OkHandle {
    library: Library,
    device: Cell<Option<Device>>,
}

/// Calls one of the library's functions. It fails if the library lacks it, or an argument fails.
macro_rules! call {
    ($handle:ident.$function:ident($($argument:expr),*)) => {
        (|| -> Result<_, OkError> {
            let function = $handle.library.$function().or(Err(UNSUPPORTED))?;
            // SAFETY: a board and its port live until `close`, and each caller passes buffers
            // that outlive the call and have the length that it states.
            Ok(unsafe { function($($argument),*) })
        })()
    };
}

/// What edp-sink calls.
impl OkHandle {
    /// Loads the library that the variable `FRONTPANEL_LIBRARY` names, or else the system's.
    pub fn load() -> Result<Self, LoadError> {
        Ok(Self {
            library: Library::load()?,
            device: Cell::new(None),
        })
    }

    /// Opens the board with this serial number, or the first one if it is empty.
    pub fn open_with_serial(&self, serial: &str) -> Result<(), OkError> {
        let serial = CString::new(serial).or(Err(INVALID))?;
        self.close();
        // The empty realm is the local one. A board outlives the list that it was opened from.
        let devices = call!(self.Devices_Construct(c"".as_ptr(), ptr::null_mut()))?;
        let devices = present(devices)?;
        let device = call!(self.Devices_Open(devices, serial.as_ptr()))?;
        call!(self.Devices_Destruct(devices))?;
        self.device.set(Some(present(device)?));
        Ok(())
    }

    /// Lets go of the board.
    pub fn close(&self) {
        if let Some(device) = self.device.take() {
            _ = call!(self.Close(device));
            _ = call!(self.Destruct(device));
        }
    }

    /// The board's product name, or "unknown board".
    pub fn get_board_model(&self) -> String {
        let (mut info, size) = (DeviceInfo::EMPTY, size_of::<DeviceInfo>() as _);
        _ = call!(self.GetDeviceInfoWithSize(self.device()?, &raw mut info, size));
        match text(&info.product_name) {
            name if name.is_empty() => "unknown board".into(),
            name => name,
        }
    }

    /// Sends the FPGA the bitstream in the file `path`.
    pub fn configure_fpga(&self, path: &str) -> Result<(), OkError> {
        let path = CString::new(path).or(Err(INVALID))?;
        OkError::check(call!(self.ConfigureFPGA(self.device()?, path.as_ptr()))?)
    }

    /// Whether the FPGA holds a design with the FrontPanel host interface.
    pub fn is_front_panel_enabled(&self) -> bool {
        call!(self.IsFrontPanelEnabled(self.device()?)).is_ok_and(|enabled| enabled != 0)
    }

    /// Writes all of `data` to a pipe.
    pub fn write_to_pipe_in(&self, pipe: i32, data: &[u8]) -> Result<(), OkError> {
        transfer(data.len(), |length| {
            call!(self.WriteToPipeIn(self.port()?, pipe, length, data.as_ptr()))
        })
    }

    /// Fills `data` from a pipe.
    pub fn read_from_pipe_out(&self, pipe: i32, data: &mut [u8]) -> Result<(), OkError> {
        transfer(data.len(), |length| {
            call!(self.ReadFromPipeOut(self.port()?, pipe, length, data.as_mut_ptr()))
        })
    }

    fn device(&self) -> Result<Device, OkError> {
        self.device.get().ok_or(NOT_OPEN)
    }

    /// The board owns its port, which depends on the FPGA's design. So it is fetched each time.
    fn port(&self) -> Result<Port, OkError> {
        let mut port = ptr::null_mut();
        match call!(self.GetFPGADataPortClassic(self.device()?, &raw mut port)) {
            Err(UNSUPPORTED) => self.device(),
            code => OkError::check(code?).and(present(port)),
        }
    }
}

/// Declares methods that panic.
macro_rules! unbound {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(&self $(, _: $argument)*) $(-> $result)? {
            unimplemented!("edp-sink binds only the FrontPanel functions that it calls")
        }
    )*};
}

/// What only rust-hdl's own board tests and bridges call. Its crates do not compile without these.
impl OkHandle {
    /// [`load`](Self::load), with a panic in place of its error.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self::load().unwrap_or_else(|error| panic!("{error}"))
    }

    unbound! {
        get_api_version() -> (i32, i32, i32);
        get_serial_number() -> String;
        get_device_id() -> String;
        get_firmware_version() -> (i32, i32);
        reset_fpga() -> Result<(), OkError>;
        reset_firmware(i32);
        set_wire_in(i32, u16);
        get_wire_in(i32) -> Result<u16, OkError>;
        update_wire_ins();
        update_wire_outs();
        get_wire_out(i32) -> u16;
        activate_trigger_in(i32, i32) -> Result<(), OkError>;
        update_trigger_outs();
        is_triggered(i32, i32) -> bool;
        read_from_block_pipe_out(i32, i32, &mut [u8]) -> Result<(), OkError>;
    }
}

impl Drop for OkHandle {
    fn drop(&mut self) {
        self.close();
    }
}

/// The library gives a null pointer for an object that it could not open.
fn present<T>(object: *mut T) -> Result<*mut T, OkError> {
    (!object.is_null()).then_some(object).ok_or(NOT_OPEN)
}

/// Runs a transfer, which returns the bytes that it moved or a negative error code.
fn transfer(
    length: usize,
    run: impl FnOnce(c_long) -> Result<c_long, OkError>,
) -> Result<(), OkError> {
    let length = c_long::try_from(length).or(Err(INVALID))?;
    match run(length)? {
        moved if moved == length => Ok(()),
        code @ ..0 => OkError::check(code as _),
        _ => OkError::check(TRANSFER_ERROR),
    }
}

/// The C string at the start of `buffer`.
fn text(buffer: &[u8]) -> String {
    let length = buffer.iter().take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&buffer[..length]).into_owned()
}
