//! Quantities with their units.

use edp_sink_panel::{BitRate, Frequency, Percent, Time, Voltage};

#[test]
fn quantities_read_in_any_unit_and_print_in_the_nearest() {
    for spelling in ["0.5 ms", "500us", " 500 \u{b5}s ", "5e-4 S", "500_000 ns"] {
        assert_eq!(spelling.parse(), Ok(Time::from_us(500)), "{spelling}");
    }
    assert_eq!("2700 Mbps".parse(), Ok(BitRate::from_code(0x0A)));
    assert_eq!("69.3 MHz".parse(), Ok(Frequency::from_hz(69_300_000.0)));
    assert_eq!("7 %".parse(), Ok(Percent::from_fraction(0.07)));
    assert_eq!(Voltage::from_volts(0.1).to_string(), "100 mV");
    assert_eq!(Time::from_ns(1_434_500_001).to_string(), "1.434500001 s");
    for nonsense in ["", "ms", "NaN ms", "inf s", "1e99 s", "1,5 ms", "1 2 ms"] {
        assert!(nonsense.parse::<Time>().is_err(), "{nonsense}");
    }
}
