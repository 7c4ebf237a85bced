//! Mistakes that a transmitter makes in one line, and not in every frame.

use super::{Frame, Row};
use std::fmt;
use std::sync::Arc;

/// What goes wrong, and where.
#[derive(Clone, Debug)]
pub(crate) struct Slip {
    /// Counted from vertical sync.
    pub line: u32,
    /// One frame in this many has it.
    pub every: u64,
    pub kind: SlipKind,
}

#[derive(Clone, Debug)]
pub(crate) enum SlipKind {
    /// Each lane lacks its last bytes.
    Short(usize),
    /// The line has no pixels.
    Blank,
    /// Its transfer units have this size.
    UnitSize(u32),
    /// Its pixels run this many bytes a lane ahead of the pixel clock.
    Ahead(usize),
    /// It lasts this many symbols too long, and the next line makes up for that.
    Long(usize),
    /// These bits are wrong in every copy of its VB-ID.
    VbId(u8),
    /// Its symbols are changed before they are scrambled.
    Rows(RowEdit),
}

type Edit = dyn Fn(&mut [Row]) + Send + Sync;

#[derive(Clone)]
pub(crate) struct RowEdit(pub Arc<Edit>);

impl fmt::Debug for RowEdit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RowEdit")
    }
}

impl Frame {
    /// What goes wrong in `line`, if this is the link's frame `number`.
    pub(super) fn slip_in(&self, number: u64, line: u32) -> Option<&SlipKind> {
        let due = |slip: &&Slip| slip.line == line && number.is_multiple_of(slip.every);
        self.slip.as_ref().filter(due).map(|slip| &slip.kind)
    }
}
