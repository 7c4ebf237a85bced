//! The indexed colour history (ICH): recent pixels, and some of the line above.

use super::samples::{Samples, three};

const SIZE: usize = 32;
/// Below a slice's first line, the entries from here on are neighbours in the line above.
const FIRST_NEIGHBOUR: usize = 25;

pub(crate) struct History {
    /// By component, from the most recent.
    entries: [[i16; SIZE]; 3],
    /// The recent pixels that it holds, and that it can hold.
    length: usize,
    capacity: usize,
}

impl History {
    pub(super) fn new() -> Self {
        Self {
            entries: [[0; SIZE]; 3],
            length: 0,
            capacity: SIZE,
        }
    }

    pub(super) fn end_line(&mut self, forget: bool) {
        self.capacity = FIRST_NEIGHBOUR;
        self.length = if forget {
            0
        } else {
            self.length.min(self.capacity)
        };
    }

    #[inline]
    pub(super) fn set_neighbours(&mut self, neighbours: [&[i16]; 3]) {
        for (entries, neighbours) in self.entries.iter_mut().zip(neighbours) {
            entries[FIRST_NEIGHBOUR..].copy_from_slice(neighbours);
        }
    }

    /// An index of an empty entry, which only a damaged stream has, gives a stale pixel.
    #[inline]
    pub(crate) fn look_up(&self, indices: [usize; 3]) -> Samples {
        three(|component| three(|i| self.entries[component][indices[i] % SIZE].into()))
    }

    /// Puts a group's pixels in front. Those that came from the history move there, and are not doubled.
    #[inline]
    pub(super) fn remember(&mut self, samples: &Samples, from_history: bool) {
        if !from_history {
            for (entries, samples) in self.entries.iter_mut().zip(samples) {
                entries.copy_within(..SIZE - 3, 3);
                entries[..3].copy_from_slice(&three(|i| samples[2 - i] as i16));
            }
            self.length = (self.length + 3).min(self.capacity);
            return;
        }
        for pixel in three(|i| three(|component| samples[component][i] as i16)) {
            let [y, co, cg] = &self.entries;
            let equal = (0..self.length.min(SIZE)).find(|&at| [y[at], co[at], cg[at]] == pixel);
            let dropped = equal.unwrap_or_else(|| {
                self.length = (self.length + 1).min(self.capacity);
                self.length - 1
            });
            for (entries, sample) in self.entries.iter_mut().zip(pixel) {
                entries.copy_within(..dropped, 1);
                entries[0] = sample;
            }
        }
    }

    /// The index of the entry most like a pixel, with luma counting double. None if all are empty.
    ///
    /// The wrapping forms let the loop be vectorized in a build that checks for overflow.
    #[inline]
    pub(crate) fn nearest(&self, pixel: [i32; 3]) -> Option<usize> {
        const FAR: i16 = 1022;
        let (length, capacity) = (self.length as i16, self.capacity as i16);
        let mut best = i16::MAX;
        for at in 0..SIZE {
            let [y, co, cg] = three(|component| {
                let (a, b) = (self.entries[component][at], pixel[component] as i16);
                a.max(b).wrapping_sub(a.min(b))
            });
            let distance = y.wrapping_add(y).wrapping_add(co).wrapping_add(cg).min(FAR);
            let index = at as i16;
            let filled = (index < length) | (index >= capacity);
            best = best.min(if filled {
                distance << 5 | index
            } else {
                i16::MAX
            });
        }
        (best < i16::MAX).then_some(best as usize % SIZE)
    }
}
