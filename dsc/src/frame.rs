//! A frame as slices: cutting it up, and sharing them out among threads.

use std::sync::Mutex;
use std::{fmt, thread};

use crate::{Error, Pixel, Pps, decoder, encoder};

/// A frame, decompressed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// `pic_width` times `pic_height` pixels, row by row.
    pub pixels: Vec<Pixel>,
    /// The first fault of each slice that has one, row by row. Such a slice's pixels are not to be trusted.
    pub faults: Vec<Fault>,
}

/// Where a slice first went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The slice's place in its row, from 0 at the left.
    pub column: usize,
    /// The row of slices, from 0 at the top.
    pub row: usize,
    /// The picture's line that was being decoded, from 0.
    pub line: usize,
    /// What happened.
    pub kind: FaultKind,
}

/// What can be wrong with a slice's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// The encoder's rate buffer overflowed: the groups took more bits than the link could carry in time.
    Overflow,
    /// The encoder's rate buffer ran dry: the link carried bits that no group had made yet.
    Underflow,
    /// The frame's bytes end before the slice's do.
    Truncated,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "the rate buffer overflows",
            Self::Underflow => "the rate buffer runs dry",
            Self::Truncated => "the bytes end early",
        })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} on line {}, in slice {} of row {}",
            self.kind, self.line, self.column, self.row
        )
    }
}

/// Decompresses a frame, whatever its bytes are. Bytes beyond [`Pps::frame_size`] are ignored.
///
/// It fails only if [`Pps::validate`] does.
pub fn decode(pps: &Pps, frame: &[u8]) -> Result<Decoded, Error> {
    pps.validate()?;
    let (width, height) = (usize::from(pps.pic_width), usize::from(pps.slice_height));
    let (chunk, columns) = (usize::from(pps.chunk_size), pps.slices_per_line());
    let mut pixels = vec![[0; 3]; width * usize::from(pps.pic_height)];
    let slices = cut(&mut pixels, width, pps.slice_width.into(), height);
    let mut faults = in_parallel(
        slices,
        |Slice {
             row,
             column,
             mut lines,
         }| {
            let chunks = frame
                .chunks(chunk)
                .skip(row * height * columns + column)
                .step_by(columns);
            let bytes = chunks.take(height).collect::<Vec<_>>().concat();
            let (line, kind) = decoder::decode_slice(pps, &bytes, &mut lines)?;
            Some(Fault {
                column,
                row,
                line: row * height + line,
                kind,
            })
        },
    );
    faults.sort_by_key(|fault| (fault.row, fault.column));
    Ok(Decoded { pixels, faults })
}

/// Compresses a picture into [`Pps::frame_size`] bytes. A component above the depth's range is taken as its top.
///
/// The stream is one that any decoder must take, but its bytes are not those of VESA's model, which makes some
/// choices otherwise. [`Error::RateTooLow`] comes in place of a stream whose rate buffer would fail.
pub fn encode(pps: &Pps, pixels: &[Pixel]) -> Result<Vec<u8>, Error> {
    pps.validate()?;
    let (width, height) = (usize::from(pps.pic_width), usize::from(pps.slice_height));
    let (chunk, columns) = (usize::from(pps.chunk_size), pps.slices_per_line());
    let (found, expected) = (pixels.len(), width * usize::from(pps.pic_height));
    if found != expected {
        return Err(Error::PictureSize { found, expected });
    }
    let needed = pps.needed_chunk_size();
    let near = i64::from(pps.chunk_size) <= 2 * needed;
    Error::unless(
        near,
        "chunk_size",
        pps.chunk_size,
        format_args!("about {needed} at this rate"),
    )?;

    let mut frame = vec![0; pps.frame_size()];
    let slices = cut(&mut frame, chunk * columns, chunk, height);
    let errors = in_parallel(
        slices,
        |Slice {
             row,
             column,
             lines: chunks,
         }| {
            let left = column * usize::from(pps.slice_width);
            let right = width.min(left + usize::from(pps.slice_width));
            let lines = pixels.chunks(width).skip(row * height).take(height);
            let lines: Vec<_> = lines.map(|line| &line[left..right]).collect();
            let coded = encoder::encode_slice(pps, &lines).map(|bytes| {
                for (to, from) in chunks.into_iter().zip(bytes.chunks(chunk)) {
                    to.copy_from_slice(from);
                }
            });
            coded.err()
        },
    );
    errors.into_iter().next().map_or(Ok(frame), Err)
}

/// A slice's part of a frame's pixels or bytes.
struct Slice<'a, T> {
    row: usize,
    column: usize,
    lines: Vec<&'a mut [T]>,
}

/// Cuts a frame whose lines are `stride` long into slices of at most `width` by `height`.
fn cut<T>(
    frame: &mut [T],
    stride: usize,
    width: usize,
    height: usize,
) -> impl Iterator<Item = Slice<'_, T>> {
    frame
        .chunks_mut(stride * height)
        .enumerate()
        .flat_map(move |(row, band)| {
            let empty = |column| Slice {
                row,
                column,
                lines: Vec::new(),
            };
            let mut slices: Vec<_> = (0..stride.div_ceil(width)).map(empty).collect();
            for line in band.chunks_mut(stride) {
                for (slice, part) in slices.iter_mut().zip(line.chunks_mut(width)) {
                    slice.lines.push(part);
                }
            }
            slices
        })
}

/// Does the jobs on every core, and gathers what they have to say, in any order.
fn in_parallel<J, R: Send>(
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) -> Option<R> + Sync,
) -> Vec<R> {
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().expect("taking a job does not panic").next();
    let worker = || {
        std::iter::from_fn(next)
            .filter_map(&work)
            .collect::<Vec<_>>()
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        // If the system has no thread to spare, this one does it all.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, worker).ok();
        let helpers: Vec<_> = (1..cores).filter_map(spawn).collect();
        let mut results = worker();
        for helper in helpers {
            results.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        results
    })
}
