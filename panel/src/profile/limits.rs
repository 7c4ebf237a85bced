//! A datasheet's limits on times, PWM and voltages.

use crate::{Frequency, Percent, Time, Voltage};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A limit that includes its ends. With neither end, anything goes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limit<T: Default> {
    /// The least value allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<T>,
    /// The usual value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub typical: Option<T>,
    /// The greatest value allowed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<T>,
    /// The figures are those of other panels, as this one's are not known.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub guessed: bool,
    /// Where the figures come from, such as "datasheet, section 6.5" or "chosen".
    #[serde(skip_serializing_if = "String::is_empty")]
    pub source: String,
}

impl<T: Default + Copy + PartialOrd> Limit<T> {
    /// Whether `value` meets the limit.
    pub fn contains(&self, value: T) -> bool {
        self.min.is_none_or(|min| min <= value) && self.max.is_none_or(|max| value <= max)
    }

    /// Whether the limit has an end.
    pub fn is_set(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }
}

impl<T: Default + fmt::Display> fmt::Display for Limit<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.min, &self.max) {
            (Some(min), Some(max)) => write!(f, "{min} to {max}"),
            (Some(min), None) => write!(f, "at least {min}"),
            (None, Some(max)) => write!(f, "at most {max}"),
            (None, None) => f.write_str("no limit"),
        }
    }
}

/// Declares a group of limits of one quantity, and a way to walk them.
macro_rules! limits {
    ($(#[$meta:meta])* $group:ident of $quantity:ty { $($key:ident: $meaning:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $group {
            $(#[doc = $meaning] pub $key: Limit<$quantity>,)*
        }

        impl $group {
            /// Each limit with its key in a profile file and its meaning.
            pub fn all(&self) -> Vec<(&'static str, &'static str, &Limit<$quantity>)> {
                vec![$((stringify!($key), $meaning, &self.$key)),*]
            }
        }
    };
}

limits! {
    /// The intervals of the power sequence. Datasheets leave T4 to T6, T8 and T9 to the source.
    Sequence of Time {
        t1: "VDD rises from 10 % to 90 %",
        t2: "VDD good to black video",
        t3: "VDD good to HPD",
        t4: "HPD to the start of training",
        t5: "training",
        t6: "end of training to video",
        t7: "video to picture",
        t8: "video to backlight on",
        t9: "backlight off to the end of video",
        t10: "end of video to VDD off",
        t11: "VDD falls from 90 % to 10 %",
        t12: "VDD stays off",
        t13: "VLED rises from 10 % to 90 %",
        t14: "VLED good to PWM start",
        t15: "PWM start to backlight enable",
        t16: "backlight disable to PWM stop",
        t17: "PWM stop to VLED off",
        t18: "VLED falls from 90 % to 10 %",
        t19: "VLED steps up while lit",
        t20: "VLED steps down while lit",
    }
}

limits! {
    /// Voltages. Only an analog capture can show them.
    Voltages of Voltage {
        vdd: "logic supply",
        vdd_ripple: "logic supply ripple, peak to peak",
        vled: "backlight supply",
        pwm_high: "PWM high level",
        pwm_low: "PWM low level",
        hpd_high: "HPD high level",
    }
}

/// The backlight's brightness input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Backlight {
    /// The PWM frequency. Both ends are always set.
    pub pwm_frequency: Limit<Frequency>,
    /// The PWM duty. Both ends are always set.
    pub pwm_duty: Limit<Percent>,
    /// For a step of VLED to go unseen, T19 and T20 must last this many PWM periods.
    pub seamless_step_periods: u32,
    /// The connector has a PWM pin. Without one, the brightness is always the level in DPCD.
    pub pwm_input: bool,
    /// The backlight can also be switched and dimmed through DPCD 720-728.
    pub aux_control: bool,
    /// With `aux_control`, its brightness can be set in nits too, through DPCD 734-736.
    pub luminance_control: bool,
}

impl Default for Backlight {
    fn default() -> Self {
        Self {
            pwm_frequency: Limit::default(),
            pwm_duty: Limit::default(),
            seamless_step_periods: 0,
            pwm_input: true,
            aux_control: false,
            luminance_control: false,
        }
    }
}
