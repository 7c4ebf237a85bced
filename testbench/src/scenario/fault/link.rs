//! Faults of link settings and training.

use super::{Fault, Plan};
use crate::link::{Flaw, LANES, Signal};
use crate::source::Mistake;
use edp_sink_panel::{BitRate, Time};
use edp_sink_protocol::dpcd::Rate;
use edp_sink_protocol::symbol::Symbol;

/// How long after the end of a write its reply, and then a read request, have ended.
const WRITE_TO_READ_US: u64 = 140;

pub(super) const FAULTS: &[Fault] = &[
    Fault::limit("link.rate", |plan| {
        let top = plan.panel.link.top_rate();
        let next = [Rate::HBR, Rate::HBR2, Rate::HBR3]
            .map(BitRate::from)
            .into_iter()
            .find(|&rate| rate > top);
        let rate = plan.pick(next.unwrap_or(top), top);
        briefly(plan).rate = Some(rate);
        Ok(format!("the source trains at {rate}"))
    }),
    Fault::limit("link.lanes", |plan| {
        let most = plan.panel.link.lanes;
        let lanes = plan.pick(if most == 4 { 3 } else { 2 * most }, most);
        briefly(plan).lanes = Some(lanes);
        Ok(format!("the source trains {lanes} lanes"))
    }),
    Fault::plain("link.rate-mismatch", |plan| {
        briefly(plan);
        plan.settings.mistake = Some(Mistake::Transmitter(|link| {
            link.rate_mbps = if link.rate_mbps == 1620 { 2700 } else { 1620 };
        }));
        Ok("the lanes run at another rate than DPCD is told".into())
    }),
    Fault::plain("link.pattern", |plan| {
        let link = &plan.panel.link;
        if let Some(lacked) = [link.tps3, link.tps4]
            .iter()
            .position(|has| !has)
            .map(|at| at + 3)
        {
            briefly(plan).pattern = Some(lacked as u8);
            return Ok(format!(
                "the source equalises with pattern {lacked}, which the panel lacks"
            ));
        }
        briefly(plan);
        plan.settings.mistake = Some(Mistake::StuckPattern);
        Ok("pattern 1 stays on the lanes during equalisation".into())
    }),
    Fault::plain("link.order", |plan| {
        briefly(plan);
        plan.settings.mistake = Some(Mistake::NoClockRecovery);
        Ok("training begins with equalisation".into())
    }),
    Fault::limit("link.status-too-soon", |plan| {
        let due = (plan.panel.link.training_interval.ns() / 1000).max(400);
        let wait = Time::from_us(plan.pick(due - 40, due + 10) - WRITE_TO_READ_US);
        plan.settings.link.poll_interval = Some(wait);
        plan.settings.aux.probe_reads = false;
        Ok(format!(
            "the source waits {wait} before it reads the status"
        ))
    }),
    Fault::plain("link.drive-ignored", |plan| {
        briefly(plan).follow_drive = false;
        plan.panel.quirks.least_swing = 1;
        Ok("the drive stays at level 0, on a panel that needs more swing".into())
    }),
    Fault::plain("link.drive", |plan| {
        plan.after("train", "write 103 1B")?;
        Ok("lane 0 is declared at swing 3 with pre-emphasis 3".into())
    }),
    Fault::limit("link.gave-up", |plan| {
        let link = &mut plan.settings.link;
        (link.polls, link.attempts) = (if plan.inside { 5 } else { 2 }, 1);
        link.poll_interval = Some(Time::from_ms(16));
        plan.panel.quirks.lock_delay = Time::from_ms(40);
        Ok("the source polls twice, on a panel that locks slowly".into())
    }),
    Fault::limit("link.no-fallback", |plan| {
        plan.settings.link.attempts = plan.pick(1, 2);
        plan.panel.quirks.failed_trainings = 1;
        Ok("the source trains once, on a panel whose first training fails".into())
    }),
    Fault::plain("link.failed", |plan| {
        plan.settings.link.attempts = 4;
        plan.panel.quirks.dead_lane = Some(0);
        Ok("lane 0 of the panel is dead".into())
    }),
    Fault::plain("link.lanes-swapped", |plan| {
        briefly(plan).lanes = Some(plan.panel.link.lanes);
        plan.before("train", "cable swap 0 1")?;
        Ok("lanes 0 and 1 are swapped".into())
    }),
    Fault::plain("link.lane-inverted", |plan| {
        briefly(plan);
        plan.before("train", "cable invert 0")?;
        Ok("the wires of lane 0 are crossed".into())
    }),
    Fault::plain("link.symbol-order", |plan| {
        briefly(plan);
        plan.settings.mistake = Some(Mistake::Flaw(Flaw::Words(|word| {
            let code = |low: u64| (word >> low).reverse_bits() >> 54 << low;
            code(0) | code(10) | code(20) | code(30)
        })));
        Ok("the serializer sends each 10-bit code last bit first".into())
    }),
    Fault::plain("link.no-idle", |plan| {
        plan.settings.mistake = Some(Mistake::Flaw(Flaw::Rows(|signal, rows| {
            if matches!(signal, Signal::Idle | Signal::Frame(_)) {
                rows.fill([Symbol::data(0); LANES]);
            }
        })));
        Ok("after training, the lanes carry nothing but dummy data".into())
    }),
    Fault::plain("link.lost", |plan| {
        plan.panel.quirks.least_swing = 1;
        // The step `frames` would answer the IRQ.
        plan.before(
            "frames",
            "wait 2 ms; write 103 00; wait 1 ms; read 202 6; wait 110 ms",
        )?;
        plan.remove("frames")?;
        Ok("the drive falls under a lit picture, and the source does not train again".into())
    }),
    Fault::plain("link.untrained-video", |plan| {
        plan.settings.mistake = Some(Mistake::NoTraining);
        Ok("video starts with no training".into())
    }),
    Fault::plain("link.symbol-errors", |plan| {
        plan.before(
            "backlight-on",
            "frames 2; cable errors 5e-5; wait 100 us; cable good; frames 4",
        )?;
        Ok("the cable flips a few bits".into())
    }),
];

/// The link settings of a source that trains twice, since more attempts would show nothing new.
fn briefly<'a>(plan: &'a mut Plan) -> &'a mut crate::source::settings::Link {
    plan.settings.link.attempts = 2;
    &mut plan.settings.link
}
