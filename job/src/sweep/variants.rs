//! Each variant has one quirky habit, and a sound source lights them all.

use anyhow::{Result, ensure};
use edp_sink_files::text::suggest;
use edp_sink_panel::{Profile, Time};

/// DPCD 000 of the first revision with a training interval at 00E, and of the first in which clock
/// recovery does not heed it.
const DPCD_1_2: u8 = 0x12;
const DPCD_1_4: u8 = 0x14;
/// T3 where a profile has none.
const USUAL_T3: Time = Time::from_ms(200);

/// One way to make a panel quirky.
#[derive(Clone, Copy, Debug)]
pub struct Variant {
    /// Its name, which is also its folder's.
    pub(super) name: &'static str,
    /// The standard allows it. Otherwise it is a defect, which real panels have.
    pub(super) allowed: bool,
    /// What the panel does.
    pub(super) habit: &'static str,
    /// `None` if the panel lacks a feature, or if no source could light it so.
    change: fn(&mut Profile) -> Option<()>,
}

/// Makes a row of the table from statements that change the panel, and may give up with `?`.
macro_rules! variant {
    ($name:literal, $allowed:expr, $habit:literal, |$panel:pat_param| $($change:expr);*) => {
        Variant {
            name: $name,
            allowed: $allowed,
            habit: $habit,
            change: |$panel| {
                $($change;)*
                Some(())
            },
        }
    };
}

const ALLOWED: bool = true;
const DEFECT: bool = false;

#[rustfmt::skip]
const VARIANTS: [Variant; 23] = [
    variant!("plain", ALLOWED, "is as it was given", |_|),
    variant!("native-defers", ALLOWED, "sends 7 DEFERs before each DPCD reply",
        |p| p.quirks.native_defers = 7),
    variant!("training-defers", ALLOWED, "sends 7 DEFERs before each reply, during training alone",
        |p| p.quirks.training_defers = 7),
    variant!("i2c-defers", ALLOWED, "sends 7 DEFERs before each EDID reply",
        |p| p.quirks.i2c_defers = 7),
    variant!("short-reads", ALLOWED, "gives 5 bytes of EDID at a time",
        |p| p.quirks.i2c_read_limit = 5),
    variant!("slow-replies", ALLOWED, "replies after 290 us",
        |p| p.quirks.reply_delay = Time::from_us(290)),
    variant!("late-hpd", ALLOWED, "has no AUX and no HPD until T3 is nearly over",
        |p| p.quirks.late_hpd = Time::from_us(p.sequence.t3.max.unwrap_or(USUAL_T3).ns() / 1000 * 95 / 100);
            p.quirks.aux_ready_after = p.quirks.late_hpd),
    variant!("slow-wake", ALLOWED, "takes 20 ms to answer in D3",
        |p| p.quirks.wake_delay = Time::from_ms(20)),
    variant!("more-swing", ALLOWED, "needs swing level 2",
        |p| (p.quirks.least_swing, p.quirks.least_pre_emphasis) = (2, 0)),
    variant!("more-pre-emphasis", ALLOWED, "needs swing level 1 and pre-emphasis level 2",
        |p| (p.quirks.least_swing, p.quirks.least_pre_emphasis) = (1, 2)),
    variant!("long-interval", ALLOWED, "asks for 4 ms before each status read, at DPCD 00E",
        |p| p.link.training_interval = Time::from_ms(4);
            p.link.dpcd_revision = p.link.dpcd_revision.max(DPCD_1_2);
            if p.link.dpcd_revision < DPCD_1_4 { p.quirks.lock_delay = Time::from_ms(3) }),
    variant!("marginal-lane", ALLOWED, "does not equalise at its top rate",
        |p| carries(p, p.link.lanes, 1)?; p.quirks.marginal_lane = Some(0)),
    variant!("rate-table-only", ALLOWED, "states its rates in the table alone",
        |p| p.link.rate_table.first()?; p.quirks.rates_in_table_only = true),
    variant!("no-hpd", DEFECT, "never raises HPD",
        |p| p.quirks.no_hpd = true),
    variant!("hpd-before-aux", DEFECT, "is silent on AUX for 10 ms after HPD",
        |p| p.quirks.aux_ready_after = Time::from_ns(p.hpd_delay.ns() + Time::from_ms(10).ns())),
    variant!("failed-power-up", DEFECT, "stays dead on every second power-up, from the first on",
        |p| p.quirks.failing_power_ups = 2),
    variant!("overdue-replies", DEFECT, "replies after 600 us",
        |p| p.quirks.reply_delay = Time::from_us(600)),
    variant!("capabilities-at-2200", DEFECT, "claims one slow lane at DPCD 000, and tells the truth at 2200",
        |p| p.quirks.capabilities_at_2200 = true),
    variant!("slow-lock", DEFECT, "needs 10 ms of pattern 1",
        |p| p.quirks.lock_delay = Time::from_ms(10)),
    variant!("failed-training", DEFECT, "fails its first training",
        |p| p.quirks.failed_trainings = 1),
    variant!("moving-request", DEFECT, "asks for more swing after each status read",
        |p| p.quirks.moving_drive_request = true),
    variant!("dead-lane", DEFECT, "never locks on its last lane",
        |p| carries(p, p.link.lanes / 2, 0)?; p.quirks.dead_lane = Some(p.link.lanes - 1)),
    variant!("slow-psr-exit", DEFECT, "takes 100 ms to leave self refresh",
        |p| p.has_self_refresh().then_some(())?; p.quirks.psr_exit_delay = Time::from_ms(100)),
];

/// Whether any mode is left on so many `lanes`, `steps` below the top rate.
fn carries(panel: &Profile, lanes: u8, steps: usize) -> Option<()> {
    let mut lesser = panel.clone();
    let stated = &panel.link.rate_table;
    let rates = if stated.is_empty() {
        panel.link.rates()
    } else {
        stated.clone()
    };
    lesser.link.max_rate = rates.into_iter().rev().nth(steps)?;
    (lesser.link.lanes, lesser.link.rate_table) = (lanes, Vec::new());
    lesser.usable_modes().next().map(drop)
}

impl Variant {
    /// Every variant: the panel as it is, what the standard allows, and then defects.
    fn all() -> impl Iterator<Item = Self> {
        VARIANTS.into_iter()
    }

    /// The variants of `panel` that `only` names, or all, each with its profile; and the names of
    /// those that do not suit it.
    pub fn choose(panel: &Profile, only: &[String]) -> Result<(Vec<(Self, Profile)>, String)> {
        let names = || Self::all().map(|variant| variant.name);
        for name in only {
            let known = names().any(|known| known == name);
            ensure!(
                known,
                "there is no variant `{name}`; {}",
                suggest(name, names())
            );
        }
        let (mut chosen, mut unsuited) = (Vec::new(), Vec::new());
        for variant in Self::all().filter(|it| only.is_empty() || only.contains(&it.name.into())) {
            match variant.of(panel) {
                Some(profile) => chosen.push((variant, profile)),
                None => unsuited.push(variant.name),
            }
        }
        let unsuited = unsuited.join(", ");
        ensure!(
            !chosen.is_empty(),
            "{} has no such variant: {unsuited}",
            panel.name
        );
        Ok((chosen, unsuited))
    }

    /// This variant of `panel`; `None` if it lacks a feature, or if no source could light it so.
    fn of(&self, panel: &Profile) -> Option<Profile> {
        let mut panel = panel.clone();
        (self.change)(&mut panel)?;
        panel.validate().is_ok().then_some(panel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_panel_has_over_a_dozen_that_differ_and_survive_saving() {
        for panel in Profile::builtins() {
            let variants = Variant::all().filter_map(|variant| variant.of(&panel));
            let mut saved = Vec::new();
            for variant in variants {
                let toml = variant.to_toml();
                let read = Profile::from_toml(&toml, "variant").unwrap();
                assert_eq!((read.quirks, read.link), (variant.quirks, variant.link));
                assert!(!saved.contains(&toml), "{toml}");
                saved.push(toml);
            }
            assert!(saved.len() > 13, "{}", panel.name);
        }
    }

    #[test]
    fn a_variant_that_no_source_could_light_is_left_out() {
        let has = |name, lanes, megahertz: u64| {
            let panel = Profile::tiny_at(160, 96, 8, lanes, megahertz * 1_000_000);
            let variant = Variant::all().find(|variant| variant.name == name);
            variant.unwrap().of(&panel).is_some()
        };
        // At 6 bpc, one lane carries 72 MHz at 1.62 Gb/s and 120 MHz at 2.7.
        assert!(has("dead-lane", 2, 110) && !has("dead-lane", 2, 130) && !has("dead-lane", 1, 25));
        assert!(has("marginal-lane", 1, 70) && !has("marginal-lane", 1, 80));
    }

    #[test]
    fn the_manual_describes_each() {
        let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/your-source.md");
        let page = std::fs::read_to_string(page).unwrap();
        for Variant {
            name,
            allowed,
            habit,
            ..
        } in Variant::all()
        {
            let kind = if allowed { "allowed" } else { "defect" };
            assert!(
                page.contains(&format!("| `{name}` | {kind} | {habit} |")),
                "{name}"
            );
        }
    }
}
