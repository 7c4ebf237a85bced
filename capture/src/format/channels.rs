//! Channels that are stored one by one, merged in order of time.

use super::time_axis::Shift;
use crate::pins::Pin;
use crate::waveform::Listener;
use anyhow::Result;

/// One channel's values.
pub(super) trait Channel {
    /// The next time in nanoseconds, which is no earlier than the last, and the value from then on.
    /// NaN is unknown, and can mark the end.
    fn next(&mut self) -> Result<Option<(f64, f64)>>;
}

/// Returns notes for the report.
pub(super) fn merge(
    channels: &mut [(Pin, impl Channel)],
    listener: &mut impl Listener,
) -> Result<Vec<String>> {
    let heads = channels.iter_mut().map(|(_, channel)| channel.next());
    let (mut heads, mut shift) = (heads.collect::<Result<Vec<_>>>()?, Shift::default());
    while let Some(now_ns) = heads.iter().flatten().map(|head| head.0).reduce(f64::min) {
        if !listener.time(shift.apply(now_ns)) {
            break;
        }
        for ((pin, channel), head) in channels.iter_mut().zip(&mut heads) {
            if let Some((_, value)) = head.filter(|(time_ns, _)| *time_ns == now_ns) {
                listener.value(*pin, value);
                *head = channel.next()?;
            }
        }
    }
    Ok(shift.note().into_iter().collect())
}
