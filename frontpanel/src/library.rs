//! The library's C functions, in FrontPanel 5 and 6.
//!
//! Their types are those of `okFrontPanel.h` 5.2.3. Version 6 drops `OpenBySerial` and the
//! getters of a board's name and number, so both versions are asked through `Devices` and
//! `DeviceInfo`. It also moves the endpoints' functions from the board to its "classic data port".

use crate::LoadError;
use std::ffi::{OsStr, c_char, c_int, c_long, c_uint, c_ulong, c_void};

/// The environment variable that names the library's file. Without it, the system's own search
/// looks for `okFrontPanel`.
pub(crate) const LIBRARY_VARIABLE: &str = "FRONTPANEL_LIBRARY";

/// The list of attached boards.
type Devices = *mut c_void;
/// An open board.
pub(crate) type Device = *mut c_void;
/// What holds a board's endpoints: the board itself in version 5, and its data port in 6.
pub(crate) type Port = *mut c_void;

/// `okTDeviceInfo` in its shortest form. The library is told its size, since versions add to it.
#[repr(C)]
pub(crate) struct DeviceInfo {
    pub device_id: [u8; 33],
    pub serial_number: [u8; 11],
    pub product_name: [u8; 128],
    _product_and_interface: [c_int; 3],
    pub firmware_version: [c_int; 2],
    _rest: [u8; 76],
}

impl DeviceInfo {
    pub(crate) const EMPTY: Self = Self {
        device_id: [0; _],
        serial_number: [0; _],
        product_name: [0; _],
        _product_and_interface: [0; _],
        firmware_version: [0; _],
        _rest: [0; _],
    };
}

/// The library's file, mapped.
pub(crate) struct Library {
    file: libloading::Library,
    /// How the names of the endpoints' functions start.
    port_prefix: &'static str,
}

type Lookup<'a, Function> = Result<libloading::Symbol<'a, Function>, libloading::Error>;

/// Declares, for each function, a method that looks it up. `$symbol` makes the name to look for.
macro_rules! functions {
    ($symbol:expr; $($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        impl Library {$(
            pub(crate) fn $name(
                &self,
            ) -> Lookup<'_, unsafe extern "system" fn($($argument),*) $(-> $result)?> {
                let symbol: fn(&Self, &str) -> String = $symbol;
                // SAFETY: the user names this file as the FrontPanel library, whose functions
                // have the types given here.
                unsafe { self.file.get(symbol(self, stringify!($name)).as_bytes()) }
            }
        )*}
    };
}

functions! {
    |_, name| format!("okFrontPanel{name}");
    Devices_Construct(*const c_char, *mut c_void) -> Devices;
    Devices_Open(Devices, *const c_char) -> Device;
    Devices_Destruct(Devices);
}

functions! {
    |_, name| format!("okFrontPanel_{name}");
    GetAPIVersionMajor() -> c_int;
    GetAPIVersionMinor() -> c_int;
    GetAPIVersionMicro() -> c_int;
    Close(Device);
    Destruct(Device);
    GetDeviceInfoWithSize(Device, *mut DeviceInfo, c_uint) -> c_int;
    ConfigureFPGA(Device, *const c_char) -> c_int;
    IsFrontPanelEnabled(Device) -> c_int;
    GetFPGADataPortClassic(Device, *mut Port) -> c_int;
}

functions! {
    |library, name| format!("{}_{name}", library.port_prefix);
    ResetFPGA(Port) -> c_int;
    SetWireInValue(Port, c_int, c_ulong, c_ulong) -> c_int;
    GetWireInValue(Port, c_int, *mut u32) -> c_int;
    UpdateWireIns(Port) -> c_int;
    UpdateWireOuts(Port) -> c_int;
    GetWireOutValue(Port, c_int) -> c_ulong;
    ActivateTriggerIn(Port, c_int, c_int) -> c_int;
    UpdateTriggerOuts(Port) -> c_int;
    IsTriggered(Port, c_int, c_ulong) -> c_int;
    WriteToPipeIn(Port, c_int, c_long, *const u8) -> c_long;
    ReadFromPipeOut(Port, c_int, c_long, *mut u8) -> c_long;
    ReadFromBlockPipeOut(Port, c_int, c_int, c_long, *mut u8) -> c_long;
}

impl Library {
    pub(crate) fn load() -> Result<Self, LoadError> {
        let path = std::env::var_os(LIBRARY_VARIABLE)
            .filter(|path| !path.is_empty())
            .unwrap_or_else(|| libloading::library_filename("okFrontPanel"));
        Self::open(&path).map_err(|cause| LoadError { path, cause })
    }

    fn open(path: &OsStr) -> Result<Self, libloading::Error> {
        let mut library = Self {
            // SAFETY: the user names this file as the FrontPanel library.
            file: unsafe { libloading::Library::new(path) }?,
            port_prefix: "okFrontPanel",
        };
        if library.GetFPGADataPortClassic().is_ok() {
            library.port_prefix = "okFPGADataPortClassic";
        }
        // What edp-sink calls must be there from the start. The library may lack all the rest.
        library.Devices_Construct()?;
        library.Devices_Open()?;
        library.Devices_Destruct()?;
        library.Close()?;
        library.Destruct()?;
        library.GetDeviceInfoWithSize()?;
        library.ConfigureFPGA()?;
        library.IsFrontPanelEnabled()?;
        library.WriteToPipeIn()?;
        library.ReadFromPipeOut()?;
        Ok(library)
    }
}
