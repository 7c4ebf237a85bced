//! The rules at work. Each judge keeps a little state, and all share one [`Context`].
//!
//! One cause gives one error. So judges run from cause to effect, and an error that explains a
//! black screen sets [`Context::explained`], which silences the rules about what follows from it.
//! What a later try may mend is [`pending`] meanwhile. Last of all [`screen`] says how far the
//! source got, and sees to it that a dark screen has a cause.

mod attributes;
mod aux_channel;
mod backlight;
mod brightness;
mod compression;
mod context;
mod drive;
mod edid;
mod evidence;
mod exchange;
mod failure;
mod lanes;
mod ledger;
mod loss;
mod packets;
mod pending;
mod picture;
mod power;
mod psr;
mod pwm;
mod registers;
mod screen;
mod settings;
mod stream;
mod training;
mod transceiver;
mod video;
pub(crate) mod volts;

pub(crate) use context::Context;
pub(crate) use exchange::Exchange;
pub(crate) use ledger::{Draft, Gauge};

use crate::catalogue::sink;
use crate::units::{US, count};
use edp_sink_protocol::dpcd;
use edp_sink_protocol::event::{Event, EventKind, Supply};

/// A source waits this long for a reply to begin, and the longest then takes 190 us.
const REPLY_DUE_NS: u64 = 590 * US;

#[derive(Debug, Default)]
pub(crate) struct Judges {
    pub exchanges: exchange::Pairing,
    pub edid: edid::EdidReads,
    pub training: training::Training,
    pub video: video::Video,
    pub screen: screen::Screen,
    pub packets: packets::Packets,
    aux: aux_channel::AuxChannel,
    drive: drive::Transmitter,
    loss: loss::Loss,
    stream: stream::Stream,
    psr: psr::Psr,
    picture: picture::Picture,
    power: power::Power,
    backlight: backlight::Backlight,
    pwm: pwm::PwmRange,
}

impl Judges {
    pub(crate) fn event(&mut self, cx: &mut Context, event: &Event) {
        let time_ns = event.time_ns;
        match &event.kind {
            EventKind::AuxRequest(frame) if !frame.bytes.is_empty() => {
                cx.sees_aux = true;
                let unanswered = self.exchanges.request(time_ns, frame);
                self.aux.request(cx, time_ns, frame, unanswered.as_ref());
                unanswered.inspect(|exchange| self.exchange(cx, exchange));
            }
            EventKind::AuxReply(frame) => {
                let answered = self.exchanges.reply(time_ns, frame);
                answered.inspect(|exchange| self.exchange(cx, exchange));
            }
            EventKind::LcdSupply(supply) if *supply != Supply::Good && cx.is_powered() => {
                self.settle(cx, false);
                self.power.give_up_on_hpd(cx);
                self.screen.settle(cx, false);
            }
            EventKind::Lost(words) => self.lose(cx, time_ns, *words),
            _ => {}
        }
        let was_lit = cx.backlight_enabled();
        let was_powered = cx.is_powered();
        cx.follow(event);
        self.screen.event(cx, event);
        self.drive.event(event);
        self.loss.event(cx, event);
        self.packets.event(cx, event);
        self.psr.event(cx, event);
        self.video.event(cx, event);
        self.stream.event(cx, event);
        if was_powered && !cx.is_powered() {
            self.picture.power_falls(cx);
        }
        self.power.event(cx, event);
        self.backlight.event(cx, event);
        self.pwm.event(cx, event);
        self.picture.event(cx, event);
        self.follow_backlight(cx, was_lit);
        self.poll(cx);
    }

    /// Takes a request with its outcome.
    pub(crate) fn exchange(&mut self, cx: &mut Context, exchange: &Exchange) {
        let was_lit = cx.backlight_enabled();
        self.exchanges.list(exchange, cx.registers.source_oui());
        self.aux.exchange(cx, exchange);
        self.edid.exchange(cx, exchange);
        let enabled_by_aux = cx.registers.backlight_enabled();
        cx.registers.exchange(exchange);
        if cx.registers.backlight_enabled() != enabled_by_aux
            && cx.offers_aux_backlight(dpcd::EDP_GENERAL_CAP_1, 0x04)
        {
            cx.switch_backlight(!enabled_by_aux);
        }
        if cx.registers.pattern() != 0 {
            self.edid.settle(cx, true);
        }
        brightness::exchange(cx, exchange);
        self.screen.exchange(cx, exchange);
        self.drive.exchange(cx, exchange);
        self.training.exchange(cx, exchange);
        self.loss.exchange(cx, exchange);
        self.picture.exchange(cx, exchange);
        self.follow_backlight(cx, was_lit);
    }

    /// Looks for whatever has now lasted too long.
    pub(crate) fn poll(&mut self, cx: &mut Context) {
        if let Some(exchange) = self.exchanges.overdue(cx.now_ns) {
            self.exchange(cx, &exchange);
        }
        self.aux.poll(cx);
        self.edid.poll(cx);
        self.training.poll(cx);
        self.loss.poll(cx);
        cx.poll_transceiver();
        self.stream.poll(cx, &self.training);
        self.psr.poll(cx);
        self.picture.poll(cx);
        self.power.poll(cx);
        cx.convict_overdue();
        self.screen.poll(cx);
    }

    pub(crate) fn finish(&mut self, cx: &mut Context) {
        self.poll(cx);
        self.settle(cx, true);
        self.power.give_up_on_hpd(cx);
        self.power.finish(cx);
        self.backlight.finish(cx);
        self.screen.settle(cx, true);
        cx.convict();
        if cx.origin.is_sink() {
            cx.pass(sink::EVENTS_LOST);
        } else if cx.is_powered() {
            cx.note_once(
                "The capture ends with the panel powered, so it is judged as far as it goes.",
            );
        }
    }

    /// The input goes on with another session.
    pub(crate) fn restart(&mut self, cx: &mut Context) {
        self.poll(cx);
        self.settle(cx, true);
        self.screen.settle(cx, true);
        cx.convict();
        cx.registers.forget();
        (cx.explained, cx.link_lost, cx.state.trained_ns) = (false, false, None);
    }

    /// Judges what is still open, as the power is about to end, or with `powered` the input.
    fn settle(&mut self, cx: &mut Context, powered: bool) {
        // A run ends when its source has nothing more to say, but a capture ends anywhere.
        let mut over = !powered || !cx.cut_short;
        if let Some(exchange) = self.exchanges.take() {
            over &= !powered || cx.now_ns.saturating_sub(exchange.end_ns) > REPLY_DUE_NS;
            if over {
                self.exchange(cx, &exchange);
            } else {
                self.exchanges.list(&exchange, None);
                cx.note_once("The input ends before the last AUX request's reply was due.");
            }
        }
        self.aux.settle(cx, over);
        self.edid.settle(cx, over);
        self.training.settle(cx, powered);
        self.loss.settle(cx);
        self.stream.settle(cx);
        self.video.settle(cx);
        self.picture.settle(cx);
    }

    fn follow_backlight(&mut self, cx: &mut Context, was_lit: bool) {
        if cx.backlight_enabled() == was_lit {
            return;
        }
        if !was_lit {
            self.training.backlight_enabled(cx);
        }
        self.picture.backlight_switched(cx);
    }

    fn lose(&mut self, cx: &mut Context, time_ns: u64, words: u32) {
        self.exchanges
            .take()
            .inspect(|exchange| self.exchanges.list(exchange, None));
        self.aux = Default::default();
        self.aux.heard = true;
        self.edid.interrupt();
        self.training.interrupt();
        cx.drop_failure();
        (self.loss, cx.link_lost, cx.state.fresh) = Default::default();
        self.video.interrupt();
        self.psr = Default::default();
        self.picture = Default::default();
        self.power = Default::default();
        self.backlight = Default::default();
        cx.registers.forget();
        let message = format!("at least {} went missing", count(words, "event word"));
        cx.report(Draft::new(sink::EVENTS_LOST, time_ns, message));
    }
}

/// Notices when a condition has held for a while, once each time.
#[derive(Debug, Default)]
struct Held {
    since_ns: Option<u64>,
    told: bool,
}

impl Held {
    /// When `condition` began, if it has just now held for `length_ns`.
    fn check(&mut self, condition: bool, now_ns: u64, length_ns: u64) -> Option<u64> {
        if !condition {
            *self = Self::default();
            return None;
        }
        let since_ns = *self.since_ns.get_or_insert(now_ns);
        let due = !self.told && now_ns - since_ns >= length_ns;
        self.told |= due;
        due.then_some(since_ns)
    }
}

/// Counts how often in a row something was wrong, since once may be a passing change.
#[derive(Debug, Default)]
struct Streak(u32);

impl Streak {
    /// Whether it is wrong now, and was the last time too.
    fn confirms(&mut self, wrong: bool) -> bool {
        self.0 = if wrong { self.0.saturating_add(1) } else { 0 };
        self.0 >= 2
    }
}
