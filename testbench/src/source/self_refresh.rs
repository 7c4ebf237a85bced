//! Panel self refresh from the source's side, in the order of i915 and analogix_dp.

use super::video::IDLE_TIME;
use super::{Failure, Mistake, Said, Source};
use crate::bench::MemoryTiming;
use crate::link::{Frame, Region, Signal};
use crate::picture::{Picture, WHITE};
use edp_sink_protocol::dpcd::refresh::{ACTIVE, INACTIVE, LEAVING};
use edp_sink_protocol::dpcd::{
    self, Dpcd, PsrCaps, PsrEnCfg, PsrStatus, PsrSupport, ReceiverAlpmConfig, SetPower,
};
use std::sync::Arc;
use std::time::Duration;

/// How many frames the panel gets to reach a state.
const STATE_FRAMES: u32 = 6;
/// How much longer it gets while it says that it is leaving self refresh.
const EXIT_TIME: Duration = Duration::from_millis(300);

/// Self refresh while it is enabled.
#[derive(Clone)]
pub(super) struct SelfRefresh {
    control: PsrEnCfg,
    /// What the panel has stored, while it refreshes itself.
    stored: Option<Frame>,
}

/// `frame` with the lines of `region` turned into their negative.
fn negative(mut frame: Frame, region: Region) -> Frame {
    let lines = region.y..region.y + region.height;
    let pixel = |x, y| {
        let mask = if lines.contains(&y) { WHITE } else { 0 };
        frame.picture.pixel(x, y).map(|sample| sample ^ mask)
    };
    frame.picture = Arc::new(Picture::from_fn(
        frame.timing.width,
        frame.timing.height,
        pixel,
    ));
    frame
}

fn lines(y: u32, height: u32) -> Region {
    Region {
        x: 0,
        width: 0,
        y,
        height,
    }
}

impl Source<'_> {
    pub(super) fn enable_self_refresh(&mut self, version: u8) -> Said {
        let panel = self.capabilities()?;
        if panel.of::<PsrSupport>().version() < version {
            return Err(Failure::Impossible(format!(
                "the panel has no PSR{version}; try B150HAN01.0, without --sideband"
            )));
        }
        let timing = self.current_frame()?.timing;
        let setup = Duration::from_micros(panel.of::<PsrCaps>().setup_us());
        let lead = timing.frame_time() / timing.v_total * timing.v_start.saturating_sub(2);
        let mut control = PsrEnCfg(0).with_enabled(true).with_check_crc(true);
        control = control.with_capture_second_frame(lead < setup);
        if version == 2 {
            let alpm = ReceiverAlpmConfig(0).with_enabled(true);
            self.set(alpm.with_irq_on_lock_error(true))?;
            control = control.with_psr2(true).with_irq_on_crc_error(true);
        }
        self.set(control)?;
        self.set(SetPower::D0)?;
        self.self_refresh = Some(SelfRefresh {
            control,
            stored: None,
        });
        Ok(format!("PSR{version} enabled"))
    }

    pub(super) fn disable_self_refresh(&mut self) -> Said {
        let Some(SelfRefresh { control, .. }) = self.self_refresh.take() else {
            return Ok(String::new());
        };
        self.set(PsrEnCfg(0))?;
        if control.psr2() {
            self.set(ReceiverAlpmConfig(0))?;
        }
        Ok("self refresh disabled".into())
    }

    fn stored(&self) -> Result<Frame, Failure> {
        let stored = self
            .self_refresh
            .as_ref()
            .and_then(|psr| psr.stored.clone());
        stored.ok_or(Failure::needs("psr-enter"))
    }

    fn queue_steering(&mut self, frame: Frame) {
        let frame = match &self.settings.mistake {
            Some(Mistake::SelfRefreshFrames(edit)) => edit(frame, self.bench.link().settings()),
            _ => frame,
        };
        self.bench.link().queue(frame);
    }

    /// Polls DPCD 2008 for a few frames. False if the panel never got there.
    fn await_state(&mut self, wanted: u8) -> Result<bool, Failure> {
        let frame_time = self.current_frame()?.timing.frame_time();
        let end = self.bench.now() + frame_time * STATE_FRAMES;
        loop {
            let state = self.read_register::<PsrStatus>()?.state();
            let end = end + EXIT_TIME * u32::from(state == LEAVING);
            if state == wanted || self.bench.now() >= end {
                return Ok(state == wanted);
            }
            self.bench.wait(frame_time / 8);
        }
    }

    /// Sends `steering`, waits until the panel shows `stored` by itself, and stops the link.
    fn hand_over(&mut self, steering: Frame, stored: Frame) -> Result<(), Failure> {
        self.queue_steering(steering);
        self.bench.link().queue(stored.clone().staying());
        self.bench.wait_queue();
        if !self.await_state(ACTIVE)? {
            self.show(self.current_frame()?.leaving());
            return Err(Failure::GaveUp("the panel did not store the frame".into()));
        }
        self.bench.stop_link();
        if let Some(psr) = &mut self.self_refresh {
            psr.stored = Some(stored);
        }
        Ok(())
    }

    fn wake(&mut self) -> Result<(), Failure> {
        let link = self.trained.clone().ok_or(Failure::needs("train"))?.link;
        self.set(SetPower::D0)?;
        if !self.retrain(link)? {
            self.bench.stop_link();
            return Err(Failure::GaveUp("training failed after self refresh".into()));
        }
        self.bench.link().queue(Signal::Idle);
        self.bench.wait(IDLE_TIME);
        Ok(())
    }

    pub(super) fn enter_self_refresh(&mut self) -> Said {
        if let Some(Mistake::SlowMemory) = self.settings.mistake {
            self.bench.set_memory(MemoryTiming {
                stall: 0.999,
                ..MemoryTiming::default()
            });
        }
        if self.stored().is_err() {
            let frame = self.current_frame()?;
            self.hand_over(frame.clone().entering(), frame)?;
        }
        Ok("self refresh entered, link off".into())
    }

    /// Replaces the stored frame by its negative.
    pub(super) fn update_frame(&mut self) -> Said {
        let stored = self.stored()?;
        let whole = lines(0, stored.timing.height);
        let frame = negative(stored, whole);
        self.wake()?;
        self.hand_over(frame.clone().updating(), frame)?;
        Ok("stored frame replaced by its negative".into())
    }

    /// Replaces some lines of the stored frame by their negative: by default, its second quarter.
    pub(super) fn update_region(&mut self, given: Option<(u32, u32)>) -> Said {
        let stored = self.stored()?;
        let panel = self.capabilities()?;
        let step = match panel.byte(dpcd::PSR2_SU_Y_GRANULARITY) {
            Some(step) if panel.of::<PsrCaps>().granularity() => step.max(1).into(),
            _ => 4,
        };
        let quarter = (stored.timing.height / 4).max(1).next_multiple_of(step);
        let (y, height) = given.unwrap_or((quarter, quarter));
        if y + height > stored.timing.height {
            let most = stored.timing.height;
            return Err(Failure::Impossible(format!(
                "the picture has only {most} lines"
            )));
        }
        let frame = negative(stored, lines(y, height));
        self.wake()?;
        self.hand_over(frame.clone().selective_update(lines(y, height)), frame)?;
        Ok(format!(
            "lines {y} to {} replaced by their negative",
            y + height - 1
        ))
    }

    pub(super) fn leave_self_refresh(&mut self) -> Said {
        if self.stored().is_err() {
            return Ok(String::new());
        }
        if let Some(psr) = &mut self.self_refresh {
            psr.stored = None;
        }
        let frame = self.current_frame()?;
        self.wake()?;
        self.queue_steering(frame.clone().leaving());
        let left = self.await_state(INACTIVE)?;
        self.show(frame);
        match left {
            true => Ok("self refresh left".into()),
            false => Err(Failure::GaveUp("the panel stayed in self refresh".into())),
        }
    }

    /// After an error in DPCD 2006, i915 gives self refresh up for good.
    pub(super) fn service_self_refresh(&mut self) -> Said {
        let [errors] = self.read_array(dpcd::PSR_ERROR_STATUS)?;
        if errors == 0 {
            return Ok("HPD IRQ, no self-refresh error".into());
        }
        self.write(dpcd::PSR_ERROR_STATUS, &[errors])?;
        let why = format!("the panel reported the self-refresh errors {errors:02X}");
        Err(Failure::GaveUp(why))
    }
}
