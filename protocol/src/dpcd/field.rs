//! What turns a line of the table into a type, constants and words.

/// A DPCD byte with fields.
pub trait Register: Copy + From<u8> + Into<u8> {
    const ADDRESS: u32;
}

/// Where a field lies in its byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its lowest bit.
    pub low: usize,
    pub width: usize,
}

impl Field {
    pub const fn mask(self) -> u8 {
        (u8::MAX >> (8 - self.width)) << self.low
    }

    pub(super) fn read(self, byte: u8) -> u8 {
        (byte & self.mask()) >> self.low
    }

    pub(super) fn write(self, byte: u8, bits: u8) -> u8 {
        byte & !self.mask() | (bits << self.low) & self.mask()
    }
}

/// The type of a field.
pub(super) trait Value {
    fn from_bits(bits: u8) -> Self;
    fn bits(self) -> u8;
}

impl Value for bool {
    fn from_bits(bits: u8) -> Self {
        bits != 0
    }

    fn bits(self) -> u8 {
        self.into()
    }
}

impl Value for u8 {
    fn from_bits(bits: u8) -> Self {
        bits
    }

    fn bits(self) -> u8 {
        self
    }
}

/// How a report gives a field's bits, if at all.
pub(super) trait Words {
    fn of(self, bits: u8) -> Option<String>;
}

/// A flag is named when it is set.
impl Words for &str {
    fn of(self, bits: u8) -> Option<String> {
        (bits != 0).then(|| self.into())
    }
}

/// A name for each value, empty where that is reserved.
impl<const N: usize> Words for [&str; N] {
    fn of(self, bits: u8) -> Option<String> {
        Some(match self.get(usize::from(bits)) {
            None | Some(&"") => format!("reserved value {bits}"),
            Some(&name) => name.into(),
        })
    }
}

impl<F: Fn(u8) -> Option<String>> Words for F {
    fn of(self, bits: u8) -> Option<String> {
        self(bits)
    }
}

/// A line of the table.
pub(super) struct Entry {
    pub name: &'static str,
    pub addresses: std::ops::Range<u32>,
    pub words: fn(u8) -> Vec<String>,
}

/// Declares a byte's fields, each as `name: Type = BITS => WORDS`, where [`Words`] are optional.
/// A field `tps3` gives `tps3()`, `with_tps3()` and the [`Field`] `TPS3`.
macro_rules! fields {
    (
        $(#[$meta:meta])* $byte:ident {$(
            $(#[$doc:meta])* $field:ident: $type:ty = $low:literal $(.. $end:literal)? $(=> $words:expr)?
        ),* $(,)?}
    ) => { pastey::paste! {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $byte(pub u8);

        impl $byte {
            $(
                pub const [<$field:upper>]: Field = Field { low: $low, width: [$($end - $low,)? 1][0] };

                $(#[$doc])*
                pub fn $field(self) -> $type {
                    Value::from_bits(Self::[<$field:upper>].read(self.0))
                }

                #[must_use]
                pub fn [<with_ $field>](self, value: $type) -> Self {
                    Self(Self::[<$field:upper>].write(self.0, value.bits()))
                }
            )*

            pub(super) fn words(byte: u8) -> Vec<String> {
                let words: [Option<String>; _] =
                    [$($(Words::of($words, Self::[<$field:upper>].read(byte)),)?)*];
                let _ = byte;
                words.into_iter().flatten().collect()
            }
        }

        impl From<u8> for $byte {
            fn from(byte: u8) -> Self {
                Self(byte)
            }
        }

        impl From<$byte> for u8 {
            fn from(byte: $byte) -> Self {
                byte.0
            }
        }
    }};
}

/// Declares the registers, each as `NAME @ ADDRESS`, then `[LENGTH]` if that is not 1, and
/// `as Type { FIELDS }` if it has [`fields`].
macro_rules! registers {
    ($(
        $(#[$doc:meta])* $name:ident @ $address:literal $([$length:literal])? $(as $type:ident $fields:tt)?;
    )*) => {
        $(
            $(#[$doc])*
            pub const $name: u32 = $address;
            $(
                fields!(#[doc = concat!("A byte of [`", stringify!($name), "`].")] $type $fields);

                impl Register for $type {
                    const ADDRESS: u32 = $address;
                }
            )?
        )*

        pub(super) const TABLE: &[Entry] = &[$(Entry {
            name: stringify!($name),
            addresses: $name..$name + [$($length,)? 1][0],
            words: [$($type::words,)? |_| Vec::new()][0],
        }),*];
    };
}

pub(super) use {fields, registers};
