//! Dumps of VHDL simulators, which have the nine values of `std_logic`.

use super::{PANEL, check, check_with, refused};

/// The identifiers are letters that are values too, and must stay as they are.
const DUMP: &str = "\
$timescale 1 ms $end
$var reg 2 H lcd_vdd[1:0] $end
$var reg 1 L hpd $end
$var real 64 U other $end
$enddefinitions $end
#0
$dumpvars
b00 H
UL
r0.5 U
$end
#5
LL
#10
bHH H
#50
bW- H
#60
b11 H
WL
#90
HL
#100
-L
#200
bLL H
LL
#500
b1H H
#510
";

#[test]
fn weak_values_are_levels_and_the_others_unknown() {
    let lower_case = DUMP.replace("bHH", "bhh").replace("\nUL", "\nuL");
    let vector_first = DUMP.replace("b00 H", "bUU H\nb00 H");
    for dump in [
        DUMP,
        &lower_case,
        &vector_first,
        &DUMP.replace('\n', "\r\n"),
    ] {
        let report = check(dump);
        let intervals = report.intervals.iter();
        let lengths: Vec<_> = intervals.map(|i| (i.name.as_str(), i.least)).collect();
        assert_eq!(lengths, [("T3", 0.08), ("T12", 0.3)]);
    }
}

#[test]
fn damage_after_such_a_value_is_refused_with_its_line() {
    refused(
        check_with(DUMP.replace("HL", "?L"), PANEL, &[]),
        &["line 22:", "damaged"],
    );
}
