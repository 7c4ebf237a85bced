//! The EDID as the source read it.

use super::{Context, Draft, Exchange};
use crate::catalogue::aux_channel as aux;
use edp_sink_protocol::transaction::{Command, EDID_DEVICE, ReplyCode, SEGMENT_DEVICE};

const BLOCK: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct EdidReads {
    bytes: Vec<Option<u8>>,
    segment: u8,
    /// `None` until the source is seen to set it.
    offset: Option<u8>,
    /// The finding that is due if the transfer ends now.
    short: Option<Draft>,
}

impl EdidReads {
    /// All that was read, up to the first gap.
    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.bytes.iter().map_while(|byte| *byte).collect()
    }

    /// Whether every block that the EDID announces has been read, up to four.
    pub(crate) fn is_complete(&self) -> bool {
        let extensions = self.bytes.get(BLOCK - 2).copied().flatten();
        let wanted =
            extensions.and_then(|count| self.bytes.get(..BLOCK * (1 + usize::from(count.min(3)))));
        wanted.is_some_and(|bytes| bytes.iter().all(Option::is_some))
    }

    pub(crate) fn exchange(&mut self, cx: &mut Context, exchange: &Exchange) {
        let (Ok(request), Some(reply)) = (&exchange.request, &exchange.reply) else {
            return;
        };
        if request.command.is_native() || reply.code != ReplyCode::Ack {
            return;
        }
        match (
            request.command,
            u8::try_from(request.address),
            request.data.last(),
        ) {
            (Command::I2cWrite { .. }, Ok(SEGMENT_DEVICE), Some(&segment)) => {
                self.segment = segment
            }
            (Command::I2cWrite { .. }, Ok(EDID_DEVICE), Some(&offset)) => {
                self.settle(cx, true);
                self.offset = Some(offset);
            }
            (Command::I2cRead { .. }, Ok(EDID_DEVICE), _) if request.length > 0 => {
                self.store(&reply.data);
                self.short = None;
                if reply.data.len() < request.length {
                    return self.short_reply(
                        cx,
                        exchange.start_ns,
                        request.length,
                        reply.data.len(),
                    );
                }
            }
            _ => {}
        }
        if !request.command.mot() {
            self.settle(cx, true);
            self.segment = 0;
        }
    }

    /// With `over`, the transfer has ended.
    pub(crate) fn settle(&mut self, cx: &mut Context, over: bool) {
        if let (Some(draft), true) = (self.short.take(), over) {
            cx.report(draft);
        }
    }

    pub(crate) fn interrupt(&mut self) {
        (self.offset, self.short) = (None, None);
    }

    fn store(&mut self, data: &[u8]) {
        let Some(offset) = &mut self.offset else {
            return;
        };
        for byte in data {
            let index = usize::from(self.segment) << 8 | usize::from(*offset);
            if self.bytes.len() <= index {
                self.bytes.resize(index + 1, None);
            }
            self.bytes[index] = Some(*byte);
            *offset = offset.wrapping_add(1);
        }
    }

    fn short_reply(&mut self, cx: &mut Context, time_ns: u64, asked: usize, got: usize) {
        let Some(offset) = self.offset else { return };
        cx.pass(aux::SHORT_READ);
        if usize::from(offset) % BLOCK != 0 || got == 0 {
            let message = format!(
                "an EDID read brought {got} of {asked} bytes, and the source took it as whole"
            );
            let draft = Draft::new(aux::SHORT_READ, time_ns, message)
                .expected("a panel may answer an I2C read in part");
            self.short = Some(draft.detail(format!("the transfer ended at offset {offset}")));
        }
    }
}
