//! One board.

use crate::error::TRANSFER_ERROR;
use crate::library::{Device, Library};
use crate::{LoadError, OkError, ok_ErrorCode_ok_InvalidParameter};
use std::ffi::{CString, c_char, c_long};
use std::time::Duration;

const INVALID: OkError = OkError {
    code: ok_ErrorCode_ok_InvalidParameter,
};

/// The library's object for one board. It is closed when dropped.
pub struct OkHandle {
    library: Library,
    device: Device,
}

/// Calls one of the library's functions on this handle's board.
macro_rules! call {
    ($handle:ident.$function:ident($($argument:expr),*)) => {
        // SAFETY: `device` lives until the handle is dropped, and each caller passes buffers
        // that outlive the call and have the length that it states.
        unsafe { ($handle.library.$function)($handle.device, $($argument),*) }
    };
}

/// What edp-sink calls.
impl OkHandle {
    /// Loads the library that the variable `FRONTPANEL_LIBRARY` names, or else the system's.
    pub fn load() -> Result<Self, LoadError> {
        let library = Library::load()?;
        // SAFETY: the function takes nothing, and `drop` frees what it returns.
        let device = unsafe { (library.Construct)() };
        Ok(Self { library, device })
    }

    /// Opens the board with this serial number, or the first one if it is empty.
    pub fn open_with_serial(&self, serial: &str) -> Result<(), OkError> {
        let serial = CString::new(serial).or(Err(INVALID))?;
        OkError::check(call!(self.OpenBySerial(serial.as_ptr())))
    }

    /// Lets go of the board.
    pub fn close(&self) {
        call!(self.Close())
    }

    /// The board's product name.
    pub fn get_board_model(&self) -> String {
        let model = call!(self.GetBoardModel());
        text(|buffer| call!(self.GetBoardModelString(model, buffer)))
    }

    /// Sends the FPGA the bitstream in the file `path`.
    pub fn configure_fpga(&self, path: &str) -> Result<(), OkError> {
        let path = CString::new(path).or(Err(INVALID))?;
        OkError::check(call!(self.ConfigureFPGA(path.as_ptr())))
    }

    /// Whether the FPGA holds a design with the FrontPanel host interface.
    pub fn is_front_panel_enabled(&self) -> bool {
        call!(self.IsFrontPanelEnabled()) != 0
    }

    /// Writes all of `data` to a pipe.
    pub fn write_to_pipe_in(&self, pipe: i32, data: &[u8]) -> Result<(), OkError> {
        transfer(data.len(), |length| {
            call!(self.WriteToPipeIn(pipe, length, data.as_ptr()))
        })
    }

    /// Fills `data` from a pipe.
    pub fn read_from_pipe_out(&self, pipe: i32, data: &mut [u8]) -> Result<(), OkError> {
        transfer(data.len(), |length| {
            call!(self.ReadFromPipeOut(pipe, length, data.as_mut_ptr()))
        })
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
        let library = &self.library;
        // SAFETY: these functions take nothing.
        unsafe {
            (
                (library.GetAPIVersionMajor)(),
                (library.GetAPIVersionMinor)(),
                (library.GetAPIVersionMicro)(),
            )
        }
    }

    /// The board's serial number.
    pub fn get_serial_number(&self) -> String {
        text(|buffer| call!(self.GetSerialNumber(buffer)))
    }

    /// The name that the board's owner gave it.
    pub fn get_device_id(&self) -> String {
        text(|buffer| call!(self.GetDeviceID(buffer)))
    }

    /// The major and minor version of the board's USB firmware.
    pub fn get_firmware_version(&self) -> (i32, i32) {
        let major = call!(self.GetDeviceMajorVersion());
        (major, call!(self.GetDeviceMinorVersion()))
    }

    /// Resets the host interface and its endpoints.
    pub fn reset_fpga(&self) -> Result<(), OkError> {
        OkError::check(call!(self.ResetFPGA()))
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
        call!(self.SetWireInValue(wire, value.into(), 0xFFFF));
    }

    /// The value last set for an input wire.
    pub fn get_wire_in(&self, wire: i32) -> Result<u16, OkError> {
        let mut value = 0;
        OkError::check(call!(self.GetWireInValue(wire, &raw mut value)))?;
        Ok(value as u16)
    }

    /// Sends all input wires.
    pub fn update_wire_ins(&self) {
        call!(self.UpdateWireIns())
    }

    /// Fetches all output wires.
    pub fn update_wire_outs(&self) {
        call!(self.UpdateWireOuts())
    }

    /// An output wire as it was last fetched.
    pub fn get_wire_out(&self, wire: i32) -> u16 {
        call!(self.GetWireOutValue(wire)) as u16
    }

    /// Pulses one bit of an input trigger.
    pub fn activate_trigger_in(&self, trigger: i32, bit: i32) -> Result<(), OkError> {
        OkError::check(call!(self.ActivateTriggerIn(trigger, bit)))
    }

    /// Fetches all output triggers.
    pub fn update_trigger_outs(&self) {
        call!(self.UpdateTriggerOuts())
    }

    /// Whether any bit of `mask` had fired at the last fetch.
    pub fn is_triggered(&self, trigger: i32, mask: i32) -> bool {
        call!(self.IsTriggered(trigger, mask as u32)) != 0
    }

    /// Fills `data` from a block-throttled pipe.
    pub fn read_from_block_pipe_out(
        &self,
        pipe: i32,
        block: i32,
        data: &mut [u8],
    ) -> Result<(), OkError> {
        transfer(data.len(), |length| {
            call!(self.ReadFromBlockPipeOut(pipe, block, length, data.as_mut_ptr()))
        })
    }
}

impl Drop for OkHandle {
    fn drop(&mut self) {
        self.close();
        call!(self.Destruct())
    }
}

/// Runs a transfer, which returns the bytes that it moved or a negative error code.
fn transfer(length: usize, run: impl FnOnce(c_long) -> c_long) -> Result<(), OkError> {
    let length = c_long::try_from(length).or(Err(INVALID))?;
    match run(length) {
        moved if moved == length => Ok(()),
        code @ ..0 => OkError::check(code as _),
        _ => OkError::check(TRANSFER_ERROR),
    }
}

/// Lets `fill` write a C string. The library's longest is well short of this buffer.
fn text(fill: impl FnOnce(*mut c_char)) -> String {
    let mut buffer = [0u8; 256];
    fill(buffer.as_mut_ptr().cast());
    let length = buffer.iter().take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&buffer[..length]).into_owned()
}
