//! Parsing on a thread of its own, so that it overlaps with decoding and checking.

use crate::pins::Pin;
use crate::waveform::Listener;
use anyhow::Result;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{mem, panic, thread};

/// The changes in one batch, and the batches that may wait. Together they bound memory.
const BATCH: usize = 1 << 14;
const BACKLOG: usize = 4;

enum Change {
    Time(u64),
    Value(Pin, f64),
}

/// The listener on the parser's thread.
pub(crate) struct Batcher {
    batch: Vec<Change>,
    sender: SyncSender<Vec<Change>>,
    wanted: bool,
}

impl Batcher {
    #[inline]
    fn push(&mut self, change: Change) {
        self.batch.push(change);
        if self.batch.len() == BATCH {
            self.send();
        }
    }

    fn send(&mut self) {
        let batch = mem::replace(&mut self.batch, Vec::with_capacity(BATCH));
        self.wanted = self.sender.send(batch).is_ok();
    }
}

impl Listener for Batcher {
    #[inline]
    fn time(&mut self, time_ns: u64) -> bool {
        self.push(Change::Time(time_ns));
        self.wanted
    }

    #[inline]
    fn value(&mut self, pin: Pin, value: f64) {
        self.push(Change::Value(pin, value));
    }
}

/// Gives `listener` what `read` finds, and returns `read`'s notes. If the listener stops early,
/// whatever lies beyond is left unsaid, though the parser may have got there.
pub(crate) fn read_ahead(
    read: impl FnOnce(&mut Batcher) -> Result<Vec<String>> + Send,
    listener: &mut impl Listener,
) -> Result<Vec<String>> {
    let (sender, batches) = sync_channel(BACKLOG);
    thread::scope(|scope| {
        let parser = scope.spawn(|| {
            let mut batcher = Batcher {
                batch: Vec::new(),
                sender,
                wanted: true,
            };
            let notes = read(&mut batcher);
            batcher.send();
            notes
        });
        for batch in batches {
            for change in batch {
                match change {
                    Change::Time(time_ns) if !listener.time(time_ns) => return Ok(Vec::new()),
                    Change::Time(_) => {}
                    Change::Value(pin, value) => listener.value(pin, value),
                }
            }
        }
        parser.join().unwrap_or_else(|it| panic::resume_unwind(it))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use anyhow::bail;

    /// Sums the values that it hears before `end_ns`.
    struct Sum {
        end_ns: u64,
        total: f64,
    }

    impl Listener for Sum {
        fn time(&mut self, time_ns: u64) -> bool {
            time_ns < self.end_ns
        }

        fn value(&mut self, _: Pin, value: f64) {
            self.total += value;
        }
    }

    /// Reads a file whose value at each of `steps` times is 1, and which is damaged after that.
    fn sum(steps: u64, end_ns: u64) -> (f64, bool) {
        let mut sum = Sum { end_ns, total: 0.0 };
        let read = |batcher: &mut Batcher| {
            for time_ns in 0..steps {
                if !batcher.time(time_ns) {
                    return Ok(Vec::new());
                }
                batcher.value(Pin::Hpd, 1.0);
            }
            bail!("damaged")
        };
        let failed = read_ahead(read, &mut sum).is_err();
        (sum.total, failed)
    }

    #[test]
    fn every_change_arrives_and_then_the_error() {
        assert_eq!(sum(100_001, u64::MAX), (100_001.0, true));
    }

    #[test]
    fn an_early_stop_ends_the_parser_and_hides_what_follows() {
        assert_eq!(sum(20, 10), (10.0, false));
        assert_eq!(sum(u64::MAX, 10), (10.0, false));
    }
}
