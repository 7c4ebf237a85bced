//! The DPCD accesses that Linux logs with `drm.debug=0x100` (`drm_dp_dump_access`).

mod channel;
mod entries;
mod stamp;

pub(crate) use channel::is_panels;
pub(crate) use entries::{file_has_transaction, has_transaction, uncoloured};

use super::other_logs::UNCUT;
use super::time_axis::LATEST_NS;
use crate::input::Input;
use crate::recording::Recording;
use anyhow::{Result, bail, ensure};
use channel::Channel;
use edp_sink_check::units::MS;
use edp_sink_check::{Checker, Observation, Origin};
use edp_sink_panel::Profile;
use edp_sink_protocol::dpcd::{LANE0_1_STATUS, LINK_BW_SET, TRAINING_PATTERN_SET};
use entries::{Access, scan};
use std::ops::RangeInclusive;

/// A log that is newest first is turned round in memory.
const MOST_REVERSED: u64 = 500_000;
/// The registers that change, and by which a source acts.
const STATUS: [RangeInclusive<u32>; 2] = [0x200..=0x20F, 0x2002..=0x200F];

/// What a first pass shows of the panel's accesses.
#[derive(Default)]
struct Survey {
    count: u64,
    /// Some access lacks the kernel's own stamp, or a time of day.
    is_untimed: bool,
    is_not_of_day: bool,
    /// How often time goes back and forward from one access to the next.
    steps: [u64; 2],
    last_ns: Option<u64>,
    /// The first and the last access of training: its address and first byte.
    training: Option<[(u32, u8); 2]>,
    /// The number and address of the first access that is cut and matters, and how many are cut.
    first_cut: Option<(u64, u32)>,
    cut: u64,
}

impl Survey {
    fn add(&mut self, access: &Access) {
        let (request, address) = (&access.request, access.request.address);
        self.count += 1;
        self.is_untimed |= !access.time.is_some_and(|stamp| stamp.is_kernels);
        self.is_not_of_day |= !access.time.is_some_and(|stamp| stamp.is_of_day);
        let time_ns = access.time.map(|stamp| stamp.time_ns);
        if let Some((last_ns, time_ns)) = self.last_ns.zip(time_ns).filter(|(a, b)| a != b) {
            self.steps[usize::from(time_ns > last_ns)] += 1;
        }
        self.last_ns = time_ns;
        let is_write = !request.command.is_read();
        if address == LANE0_1_STATUS
            || (is_write && [LINK_BW_SET, TRAINING_PATTERN_SET].contains(&address))
        {
            let step = (address, request.data.first().copied().unwrap_or(0));
            self.training.get_or_insert([step; 2])[1] = step;
        }
        self.cut += u64::from(access.is_cut);
        if access.is_cut && (is_write || STATUS.iter().any(|range| range.contains(&address))) {
            self.first_cut.get_or_insert((self.count, address));
        }
    }

    /// With no times to go by, a log is newest first if training's end comes first and its start last.
    fn is_reversed(&self) -> bool {
        match (self.steps, self.training) {
            ([0, 0], Some([(TRAINING_PATTERN_SET, 0), (LINK_BW_SET, _)])) => self.count > 4,
            // Each boot is one step back, among many forward.
            ([back, forward], _) => back > forward,
        }
    }
}

pub(crate) struct KernelLog {
    input: Input,
    channel: Channel,
    survey: Survey,
}

impl KernelLog {
    pub(crate) fn open(input: &Input, chosen: &[(String, String)]) -> Result<Self> {
        let (channel, mut survey) = (Channel::choose(input, chosen)?, Survey::default());
        scan(input, |access| {
            if channel.has(&access) {
                survey.add(&access);
            }
        })?;
        // The last line may be where the file was cut.
        if let Some((number, address)) = survey.first_cut.filter(|it| it.0 < survey.count) {
            bail!(
                "its lines are cut short, as by a pager: access {number}, to DPCD {address:05X}, shows fewer bytes than it moved; {UNCUT}"
            );
        }
        ensure!(
            !survey.is_reversed() || survey.count <= MOST_REVERSED,
            "it is newest first, and has over {MOST_REVERSED} accesses; save it oldest first"
        );
        Ok(Self {
            input: input.clone(),
            channel,
            survey,
        })
    }

    /// Gives `take` the panel's accesses, oldest first.
    fn read(&self, mut take: impl FnMut(Access)) -> Result<()> {
        let (is_reversed, mut held) = (self.survey.is_reversed(), Vec::<Access>::new());
        let (mut number, mut is_lost) = (0, false);
        scan(&self.input, |mut access| {
            is_lost |= access.follows_loss;
            if !self.channel.has(&access) {
                return;
            }
            (number, access.follows_loss) = (number + 1, std::mem::take(&mut is_lost));
            if self.survey.first_cut.is_some_and(|it| it.0 == number) {
            } else if is_reversed {
                if let Some(later) = held.last_mut() {
                    later.follows_loss = std::mem::take(&mut access.follows_loss);
                }
                held.push(access);
            } else {
                take(access);
            }
        })?;
        held.into_iter().rev().for_each(take);
        Ok(())
    }

    fn notes(&self) -> impl Iterator<Item = &str> {
        let survey = &self.survey;
        let times = match (survey.is_untimed, survey.is_not_of_day) {
            (false, true) => "The times are the kernel's own stamps, which count from boot.",
            (false, false) => "The times are the kernel's own stamps, as times of day.",
            (true, _) => {
                "The log's times are missing, coarse, or those at which a logger received its \
                 lines, so no wait is checked; plain `dmesg` gives the kernel's own."
            }
        };
        let order = "The log is newest first, and is read from its end.";
        let cut = "Some lines of the log are cut short, and are read as far as they go.";
        let notes = [
            self.channel.note.as_deref(),
            Some(times),
            survey.is_reversed().then_some(order),
            (survey.cut > 0).then_some(cut),
        ];
        notes.into_iter().flatten()
    }
}

impl Recording for KernelLog {
    fn play(&self, profile: &Profile, _: bool) -> Result<Checker> {
        let input = edp_sink_check::Input {
            timed: !self.survey.is_untimed,
            wall_clock: !self.survey.is_not_of_day,
            ..edp_sink_check::Input::new(Origin::KernelLog)
        };
        let mut checker = Checker::of(profile, input);
        self.notes().for_each(|note| checker.note(note));
        let (mut shift_ns, mut now_ns) = (0u64, 0u64);
        self.read(|access| {
            let time_ns = access
                .time
                .map_or(now_ns, |stamp| stamp.time_ns.saturating_add(shift_ns));
            if now_ns.saturating_sub(time_ns) > MS {
                checker.note("The log's time starts again, as after a boot; later times count on from there.");
                checker.observe(now_ns, Observation::Restart);
                shift_ns = shift_ns.saturating_add(now_ns - time_ns);
            }
            now_ns = time_ns.max(now_ns).min(LATEST_NS);
            if access.follows_loss {
                checker.note("The log says that it lost messages; boot with log_buf_len=16M.");
                checker.observe(now_ns, Observation::Gap);
            }
            checker.observe(
                now_ns,
                Observation::Transaction(access.request, access.reply),
            );
        })?;
        Ok(checker)
    }
}
