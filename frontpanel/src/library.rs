//! The library's C functions, as `okFrontPanel.h` of FrontPanel 5 declares them.

use crate::LoadError;
use std::ffi::{OsStr, c_char, c_int, c_long, c_ulong, c_void};

/// The environment variable that names the library's file. Without it, the system's own search
/// looks for `okFrontPanel`.
pub(crate) const LIBRARY_VARIABLE: &str = "FRONTPANEL_LIBRARY";

pub(crate) type Device = *mut c_void;

/// Declares each function as a field named like its symbol, less the prefix `okFrontPanel_`.
macro_rules! functions {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        pub(crate) struct Library {
            $(pub $name: unsafe extern "system" fn($($argument),*) $(-> $result)?,)*
            /// Keeps the functions above mapped.
            _file: libloading::Library,
        }

        impl Library {
            fn open(path: &OsStr) -> Result<Self, libloading::Error> {
                // SAFETY: the user names this file as the FrontPanel library, whose functions
                // have the types given here. The pointers never outlive `_file`.
                unsafe {
                    let file = libloading::Library::new(path)?;
                    Ok(Self {
                        $($name: *file.get(concat!("okFrontPanel_", stringify!($name)).as_bytes())?,)*
                        _file: file,
                    })
                }
            }
        }
    };
}

functions! {
    GetAPIVersionMajor() -> c_int;
    GetAPIVersionMinor() -> c_int;
    GetAPIVersionMicro() -> c_int;
    Construct() -> Device;
    Destruct(Device);
    OpenBySerial(Device, *const c_char) -> c_int;
    Close(Device);
    GetBoardModel(Device) -> c_int;
    GetBoardModelString(Device, c_int, *mut c_char);
    GetSerialNumber(Device, *mut c_char);
    GetDeviceID(Device, *mut c_char);
    GetDeviceMajorVersion(Device) -> c_int;
    GetDeviceMinorVersion(Device) -> c_int;
    ConfigureFPGA(Device, *const c_char) -> c_int;
    ResetFPGA(Device) -> c_int;
    IsFrontPanelEnabled(Device) -> c_int;
    SetWireInValue(Device, c_int, c_ulong, c_ulong) -> c_int;
    GetWireInValue(Device, c_int, *mut u32) -> c_int;
    UpdateWireIns(Device);
    UpdateWireOuts(Device);
    GetWireOutValue(Device, c_int) -> c_ulong;
    ActivateTriggerIn(Device, c_int, c_int) -> c_int;
    UpdateTriggerOuts(Device);
    IsTriggered(Device, c_int, u32) -> c_int;
    WriteToPipeIn(Device, c_int, c_long, *const u8) -> c_long;
    ReadFromPipeOut(Device, c_int, c_long, *mut u8) -> c_long;
    ReadFromBlockPipeOut(Device, c_int, c_int, c_long, *mut u8) -> c_long;
}

impl Library {
    pub(crate) fn load() -> Result<Self, LoadError> {
        let path = std::env::var_os(LIBRARY_VARIABLE)
            .filter(|path| !path.is_empty())
            .unwrap_or_else(|| libloading::library_filename("okFrontPanel"));
        Self::open(&path).map_err(|cause| LoadError { path, cause })
    }
}
