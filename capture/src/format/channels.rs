//! Channels that are stored one by one, merged in order of time.

use super::time_axis::Shift;
use crate::pins::Pin;
use crate::waveform::Listener;
use anyhow::Result;
use std::mem::replace;

/// One channel's values.
pub(super) trait Channel {
    /// The next time in nanoseconds, which is no earlier than the last, and the value from then on.
    /// NaN marks a gap, or the end.
    fn next(&mut self) -> Result<Option<(f64, f64)>>;
}

/// While one channel has a gap, all are unknown. Returns notes for the report.
pub(super) fn merge(
    channels: &mut [(Pin, impl Channel)],
    listener: &mut impl Listener,
) -> Result<Vec<String>> {
    let heads = channels.iter_mut().map(|(_, channel)| channel.next());
    let (mut heads, mut shift) = (heads.collect::<Result<Vec<_>>>()?, Shift::default());
    let (mut values, mut in_gap) = (vec![None; channels.len()], false);
    while let Some(now_ns) = heads.iter().flatten().map(|head| head.0).reduce(f64::min) {
        if !listener.time(shift.apply(now_ns)) {
            break;
        }
        for (((pin, channel), head), last) in channels.iter_mut().zip(&mut heads).zip(&mut values) {
            if let Some((_, value)) = head.filter(|(time_ns, _)| *time_ns == now_ns) {
                listener.value(*pin, value);
                (*last, *head) = (Some(value), channel.next()?);
            }
        }
        let was_in_gap = replace(&mut in_gap, values.iter().flatten().any(|it| it.is_nan()));
        for ((pin, _), value) in channels
            .iter()
            .zip(&values)
            .filter(|_| in_gap || was_in_gap)
        {
            listener.value(*pin, value.filter(|_| !in_gap).unwrap_or(f64::NAN));
        }
    }
    Ok(shift.note().into_iter().collect())
}
