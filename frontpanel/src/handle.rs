//! One board.

use crate::error::{DEVICE_NOT_OPEN, TRANSFER_ERROR, UNSUPPORTED_FEATURE};
use crate::library::{Device, DeviceInfo, Library, Port};
use crate::{LoadError, OkError, ok_ErrorCode_ok_InvalidParameter};
use std::ffi::{CString, c_long};
use std::{cell::Cell, ptr, time::Duration};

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
///
/// A method that cannot return an error gives zero, `false` or an empty text in its place.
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
        match text(&self.info().product_name) {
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

    fn info(&self) -> DeviceInfo {
        let (mut info, size) = (DeviceInfo::EMPTY, size_of::<DeviceInfo>() as _);
        _ = call!(self.GetDeviceInfoWithSize(self.device()?, &raw mut info, size));
        info
    }
}

/// What only rust-hdl calls. Its crates do not compile without these.
impl OkHandle {
    /// [`load`](Self::load), in the form that rust-hdl calls.
    ///
    /// # Panics
    ///
    /// If the library cannot be loaded.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self::load().unwrap_or_else(|error| panic!("{error}"))
    }

    /// The library's major, minor and micro version.
    pub fn get_api_version(&self) -> (i32, i32, i32) {
        (
            call!(self.GetAPIVersionMajor()).unwrap_or(0),
            call!(self.GetAPIVersionMinor()).unwrap_or(0),
            call!(self.GetAPIVersionMicro()).unwrap_or(0),
        )
    }

    /// The board's serial number.
    pub fn get_serial_number(&self) -> String {
        text(&self.info().serial_number)
    }

    /// The name that the board's owner gave it.
    pub fn get_device_id(&self) -> String {
        text(&self.info().device_id)
    }

    /// The major and minor version of the board's USB firmware.
    pub fn get_firmware_version(&self) -> (i32, i32) {
        self.info().firmware_version.into()
    }

    /// Resets the host interface and its endpoints.
    pub fn reset_fpga(&self) -> Result<(), OkError> {
        OkError::check(call!(self.ResetFPGA(self.port()?))?)
    }

    /// Holds an input wire at 1 for a second, which is how rust-hdl's designs are reset.
    pub fn reset_firmware(&self, wire: i32) {
        self.set_wire_in(wire, 1);
        self.update_wire_ins();
        std::thread::sleep(Duration::from_secs(1));
        self.set_wire_in(wire, 0);
        self.update_wire_ins();
    }

    /// Sets the value that the next [`update_wire_ins`](Self::update_wire_ins) sends.
    pub fn set_wire_in(&self, wire: i32, value: u16) {
        _ = call!(self.SetWireInValue(self.port()?, wire, value.into(), 0xFFFF));
    }

    /// The value last set for an input wire.
    pub fn get_wire_in(&self, wire: i32) -> Result<u16, OkError> {
        let mut value = 0;
        let code = call!(self.GetWireInValue(self.port()?, wire, &raw mut value))?;
        OkError::check(code).and(Ok(value as u16))
    }

    /// Sends all input wires.
    pub fn update_wire_ins(&self) {
        _ = call!(self.UpdateWireIns(self.port()?));
    }

    /// Fetches all output wires.
    pub fn update_wire_outs(&self) {
        _ = call!(self.UpdateWireOuts(self.port()?));
    }

    /// An output wire as it was last fetched.
    pub fn get_wire_out(&self, wire: i32) -> u16 {
        call!(self.GetWireOutValue(self.port()?, wire)).unwrap_or(0) as u16
    }

    /// Pulses one bit of an input trigger.
    pub fn activate_trigger_in(&self, trigger: i32, bit: i32) -> Result<(), OkError> {
        OkError::check(call!(self.ActivateTriggerIn(self.port()?, trigger, bit))?)
    }

    /// Fetches all output triggers.
    pub fn update_trigger_outs(&self) {
        _ = call!(self.UpdateTriggerOuts(self.port()?));
    }

    /// Whether any bit of `mask` had fired at the last fetch.
    pub fn is_triggered(&self, trigger: i32, mask: i32) -> bool {
        let mask = mask.cast_unsigned() as _;
        call!(self.IsTriggered(self.port()?, trigger, mask)).is_ok_and(|fired| fired != 0)
    }

    /// Fills `data` from a block-throttled pipe.
    pub fn read_from_block_pipe_out(
        &self,
        pipe: i32,
        block: i32,
        data: &mut [u8],
    ) -> Result<(), OkError> {
        transfer(data.len(), |length| {
            call!(self.ReadFromBlockPipeOut(self.port()?, pipe, block, length, data.as_mut_ptr()))
        })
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
