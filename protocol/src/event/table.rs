//! The macros that turn the tables of [`word`](super::word) into getters, documentation and constants.

use super::{AuxTrouble, LanePattern, Picture, Supply};

/// The type of a field.
pub(super) trait FromBits {
    fn from_bits(bits: u32) -> Self;
}

macro_rules! from_bits {
    ($($type:ty: |$bits:ident| $value:expr,)+) => {$(
        impl FromBits for $type {
            fn from_bits($bits: u32) -> Self {
                $value
            }
        }
    )+};
}

fn nth<T: Copy + Default>(all: &[T], bits: u32) -> T {
    all.get(bits as usize).copied().unwrap_or_default()
}

from_bits! {
    bool: |bits| bits != 0,
    u8: |bits| bits as u8,
    AuxTrouble: |bits| [Self::Inverted, Self::Undecoded, Self::Contention, Self::Disabled][bits as usize],
    u16: |bits| bits as u16,
    u32: |bits| bits,
    Supply: |bits| nth(&[Self::Off, Self::Ramping, Self::Good, Self::Good], bits),
    Picture: |bits| nth(&[Self::Off, Self::Black, Self::SelfTest, Self::Live, Self::Stored], bits),
    LanePattern: |bits| {
        use LanePattern::*;
        nth(&[Nothing, Tps1, Tps2, Tps3, Tps4, Inverted, Data], bits)
    },
}

/// For `Name = KIND { field: type = LOW..END }`, declares:
///
/// - `NAME`, the kind, documented with a table of the fields;
/// - `Name`, the word's data, with a getter for each field;
/// - `name_word`, the logic's constants: each `FIELD`'s lowest bit, `KIND`, `TAG` and `TAG_MASK`.
///
/// A word of the escape kind is `Name = ESCAPE, tag TAG { .. }`. Its tag fills the bits above its fields.
macro_rules! words {
    ($(
        $(#[doc = $doc:literal])+
        $name:ident = $kind:expr $(, tag $tag:literal)? => {$(
            $(#[doc = $field_doc:literal])+
            $field:ident: $type:ty = $low:literal..$end:literal,
        )*}
    )+) => { pastey::paste! {
        $(
            $(#[doc = $doc])+
            $(#[doc = concat!("\nIts kind is [`ESCAPE`], and its tag ", stringify!($tag), ".")])?
            #[doc = "\n| Bits | Field | |\n|---|---|---|"]
            $(#[doc = concat!("| ", $low, "..", $end, " | `", stringify!($field), "` |", $($field_doc,)+ " |")])*
            pub const [<$name:snake:upper>]: u8 = $kind;

            #[doc = concat!("The data of a [`", stringify!([<$name:snake:upper>]), "`] word.")]
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
            pub struct $name(pub u16);

            impl $name {
                /// The data of `word`, if that is such a word.
                pub fn of(word: u32) -> Option<Self> {
                    use [<$name:snake _word>]::{KIND, TAG, TAG_MASK};
                    let is = |mask| usize::from(kind(word)) == KIND && u64::from(word) & mask == TAG;
                    is(TAG_MASK).then_some(Self(word as u16))
                }
                $(
                    $(#[doc = $field_doc])+
                    pub fn $field(self) -> $type {
                        FromBits::from_bits(u32::from(self.0) >> $low & u32::MAX >> (32 - ($end - $low)))
                    }
                )*
            }

            #[doc = concat!("For the logic: the lowest bit of each field of [`", stringify!($name), "`].")]
            pub mod [<$name:snake _word>] {
                $($(#[doc = $field_doc])+ pub const [<$field:upper>]: usize = $low;)*
                /// The word's kind.
                pub const KIND: usize = super::[<$name:snake:upper>] as usize;
                /// What the data has in the bits of `TAG_MASK`.
                pub const TAG: u64 = 0 $(+ $tag)?;
                /// The bits above the fields of an escaped word; else 0.
                pub const TAG_MASK: u64 = match KIND == super::ESCAPE as usize {
                    true => 0xFFFF & !(0 $(| ((1 << $end) - 1))*),
                    false => 0,
                };
                /// The names and values of the above.
                pub const ALL: &[(&str, u64)] = &[
                    ("KIND", KIND as u64), ("TAG", TAG), ("TAG_MASK", TAG_MASK),
                    $((stringify!([<$field:upper>]), $low),)*
                ];
            }
        )+

        /// For the logic: the kinds, as bit numbers.
        pub mod kinds {
            $($(#[doc = $doc])+ pub const [<$name:snake:upper>]: usize = super::[<$name:snake _word>]::KIND;)+
            /// The escape kind.
            pub const ESCAPE: usize = super::ESCAPE as usize;
            /// The names and values of the above.
            pub const ALL: &[(&str, u64)] = &[
                ("ESCAPE", ESCAPE as u64),
                $((stringify!([<$name:snake:upper>]), [<$name:snake:upper>] as u64),)+
            ];
        }

        // No data may be that of two words.
        const _: () = {
            let all = [$(([<$name:snake _word>]::KIND, [<$name:snake _word>]::TAG, [<$name:snake _word>]::TAG_MASK)),+];
            let mut pair = 0;
            while pair < all.len() * all.len() {
                let (a, b) = (pair / all.len(), pair % all.len());
                assert!(all[a].1 & !all[a].2 == 0, "a tag reaches into its word's fields");
                let apart = all[a].0 != all[b].0 || (all[a].1 ^ all[b].1) & all[a].2 & all[b].2 != 0;
                assert!(a == b || apart, "two words have the same kind and tag");
                pair += 1;
            }
        };
    }};
}
pub(super) use words;

/// Declares modules of numbers that both the logic and the decoder use.
macro_rules! numbers {
    ($($(#[$doc:meta])* $module:ident { $($(#[$item_doc:meta])* $name:ident = $value:expr,)+ })+) => {$(
        $(#[$doc])*
        pub mod $module {
            $($(#[$item_doc])* pub const $name: usize = $value;)+
            /// The names and values of the above.
            pub const ALL: &[(&str, u64)] = &[$((stringify!($name), $name as u64)),+];
        }
    )+};
}
pub(super) use numbers;

/// Declares an event of many fields, each `name: type = width`, which are packed from bit 0 up into
/// the values of several words. It gives the struct, `from_values`, and the logic's constants.
macro_rules! packed {
    ($(#[$doc:meta])* $name:ident, $module:ident, in words of ($size:expr) {
        $($(#[doc = $field_doc:literal])+ $field:ident: $type:ty = $width:literal,)+
    }) => { pastey::paste! {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        pub struct $name {
            $($(#[doc = $field_doc])+ #[doc = concat!("\nWidth: ", $width, ".")] pub $field: $type,)+
        }

        const SIZE: usize = $size;

        #[doc = concat!("The lowest bit of each field of [`", stringify!($name), "`], in its words' values.")]
        pub mod $module {
            super::packed!(@offsets 0; $([<$field:upper>] $width)+);
            /// The names and values of the above.
            pub const ALL: &[(&str, u64)] = &[
                ("WORDS", WORDS as u64),
                $((stringify!([<$field:upper>]), [<$field:upper>] as u64),)+
            ];
        }

        impl $name {
            /// `None` if values are missing.
            pub(super) fn from_values(values: &[u16]) -> Option<Self> {
                let bit = |at: usize| u32::from(values[at / SIZE] >> (at % SIZE) & 1);
                let bits = |low: usize, width| (0..width).map(|at| bit(low + at) << at).sum();
                (values.len() == $module::WORDS).then(|| Self {
                    $($field: FromBits::from_bits(bits($module::[<$field:upper>], $width)),)+
                })
            }
        }
    }};
    (@offsets $at:expr;) => {
        /// How many words carry them.
        pub const WORDS: usize = usize::div_ceil($at, super::SIZE);
    };
    (@offsets $at:expr; $field:ident $width:literal $($rest:tt)*) => {
        #[doc = concat!("Width: ", $width, ".")]
        pub const $field: usize = $at;
        super::packed!(@offsets $field + $width; $($rest)*);
    };
}
pub(super) use packed;
