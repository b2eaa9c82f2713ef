//! The rescue's main loop. It follows the headers as a decoder would, and searches where they fail.

use super::output::{Loss, Output, Rescued};
use super::search::{Frame, Landmark, Lookback};
use crate::error::Error;
use crate::frame::{
    Block, BlockHeader, Cut, EndMark, IndexHeader, Item, MAX_HEADER, Sealer, Walker,
};
use crate::model::{Base, Toolbox};
use crate::stream::failure::Failure;
use crate::stream::hopper::Hopper;
use crate::stream::outlet::Totals;
use crate::stream::sources::Sources;
use crate::wire::passes;
use std::io::Read;
use std::ops::Range;

/// Writes every intact block of the input at its true offset, with zeros where data is lost, and
/// reports each loss. Returns the input's length and the output's.
///
/// # Errors
/// If reading or writing fails, nothing in the input is huff data, or the base is missing or fits no
/// block. Or if the input has a window above `2^most_window_log` bytes.
pub fn salvage(
    Hopper { input, .. }: Hopper<impl Read>,
    base: Option<&Base>,
    most_window_log: u32,
    target: &mut dyn Rescued,
    report: &mut dyn FnMut(Loss),
) -> Result<Totals, Failure> {
    let mut input = Lookback::new(input)?;
    let refusal = Walker::default().step(input.peek(0, MAX_HEADER)?, true).err();
    if let Some(error @ Error::NewerVersion { .. }) = refusal.clone()
        && input.landmark(Sealer::START.len() as u64)?.is_none()
    {
        // With no block of ours after it, the version byte is not damaged but true.
        return Err(error.into());
    }
    let output = Output::new(target, report);
    let mut rescue = Rescue {
        input,
        base,
        base_fit: BaseFit::Untried,
        sources: Sources::allowing(most_window_log),
        output,
        frame: None,
        guessed_from: None,
        strict: Ok(Walker::default()),
        tools: Toolbox::default(),
        data: Vec::new(),
    };
    let found_any = rescue.run()?;
    match (refusal, rescue.base_fit) {
        (Some(error), _) if !found_any => return Err(error.into()),
        (_, BaseFit::NoBlock { error, .. }) => return Err(error.into()),
        _ => {}
    }
    if let (Err(error), false) = (rescue.strict, rescue.output.is_flawed()) {
        rescue.output.report(Loss::Rule(error));
    }
    Ok(Totals { read: rescue.input.end(), written: rescue.output.finish()? })
}

/// A base that fails a block may be the wrong one, or the right one with some damage. Only a block that
/// it fits tells them apart.
enum BaseFit {
    Untried,
    /// It has failed every block so far. This is the first of those.
    NoBlock {
        at: u64,
        error: Error,
    },
    SomeBlock,
}

struct Rescue<'a, R> {
    input: Lookback<R>,
    base: Option<&'a Base>,
    base_fit: BaseFit,
    sources: Sources,
    output: Output<'a>,
    frame: Option<Frame>,
    /// From this byte of the output on, the frame's data may lie too early, as whole pieces may have been lost unseen.
    guessed_from: Option<u64>,
    /// The walk that a decoder would make, or the error that has stopped it. It finds the faults that lose no data, such as
    /// another file's index.
    strict: Result<Walker, Error>,
    tools: Toolbox,
    data: Vec<u8>,
}

impl<R: Read> Rescue<'_, R> {
    /// Returns whether anything was recognised.
    fn run(&mut self) -> Result<bool, Failure> {
        let (mut at, mut found_any) = (0, false);
        loop {
            self.walk_strictly(at)?;
            self.input.forget_before(at);
            let mut next = self.expected_at(at)?;
            if next.is_none() {
                let zeros_to_the_end = self.frame.is_none() && self.input.pass_zeros(at)?;
                next = self.input.search(at, self.frame.unwrap_or_default())?;
                let resumed_at = next.map_or(self.input.end(), |it| it.at);
                if resumed_at > at && !zeros_to_the_end && (found_any || next.is_some()) {
                    self.output.report(Loss::Input(at..resumed_at));
                }
                next.map_or(Ok(()), |it| self.find_place(it))?;
            }
            let Some(Landmark { at: start, end, item }) = next else { break };
            (found_any, at) = (true, end);
            match item {
                None => self.open_frame(),
                Some(Item::End(mark)) => self.close_frame(mark, start..end),
                Some(Item::Cut(cut)) => self.pass_cut(cut, start..end),
                Some(Item::Index(header)) => at = self.pass_index(header, start..end)?,
                Some(Item::Block(header)) => at = self.rescue_block(header, start..end)?,
            }
        }
        self.abandon_frame();
        Ok(found_any)
    }

    /// After a search, finds out where the data goes on. Offsets start anew at each cut, and equal pieces have equal
    /// tags, so in a frame with cuts the header alone cannot tell whether whole pieces are lost.
    fn find_place(&mut self, Landmark { at, item, .. }: Landmark) -> Result<(), Failure> {
        let (tag, offset) = match item {
            Some(Item::Block(it)) if it.offset > 0 => (it.tag, it.offset),
            Some(Item::Cut(it)) => (it.tag, it.offset),
            Some(Item::Index(_) | Item::End(_)) => {
                self.frame.iter_mut().for_each(|frame| frame.has_lost_its_end = true);
                return Ok(());
            }
            Some(Item::Block(_)) | None => return Ok(()),
        };
        let len = self.output.len();
        let frame = self.frame.unwrap_or(Frame::at(len));
        if frame.origin.is_none() && frame.tag == Some(tag) {
            return Ok(());
        }
        let origin = frame.origin.unwrap_or(frame.start);
        match self.input.place_in_frame(at)? {
            // It is in a frame's first piece, where the offset says all.
            Some(place) if place == offset => {}
            Some(place)
                if place > offset
                    && origin + place >= len
                    && self.output.believes(origin + place, at) =>
            {
                if self.frame.is_none() {
                    self.output.report(Loss::Start(at));
                }
                let start = origin + place - offset;
                self.frame =
                    Some(Frame { tag: Some(tag), origin: Some(origin), ..Frame::at(start) });
            }
            // The end mark may yet show that the headers were right.
            _ if frame.tag.is_none() || frame.continued(tag, offset).is_some() => {
                let has_cuts =
                    frame.origin.is_some() || frame.tag.is_some() || offset == Cut::FIRST_OFFSET;
                self.guessed_from = self.guessed_from.or(has_cuts.then_some(len));
            }
            _ => self.guessed_from = self.guessed_from.or(Some(len)),
        }
        Ok(())
    }

    /// Lets the strict walk catch up. After a loss it has nothing to add.
    fn walk_strictly(&mut self, end: u64) -> Result<(), Failure> {
        while let Ok(walker) = &mut self.strict
            && walker.position() < end
            && !self.output.is_flawed()
        {
            let bytes = self.input.peek(walker.position(), MAX_HEADER + walker.bulk())?;
            if let Err(error) = walker.step(bytes, true) {
                self.strict = Err(error);
            }
        }
        Ok(())
    }

    /// The landmark at `at`, if it is of a kind that can come next.
    fn expected_at(&mut self, at: u64) -> Result<Option<Landmark>, Failure> {
        Ok(self.input.landmark(at)?.filter(|landmark| match (landmark.item, self.frame) {
            (None, frame) => frame.is_none(),
            (Some(Item::Block(header)), Some(frame)) => frame.owns(header.tag),
            (Some(_), frame) => frame.is_some(),
        }))
    }

    fn abandon_frame(&mut self) {
        self.guessed_from.take().inspect(|&at| self.output.doubt_from(at, Loss::Place));
        if self.frame.take().is_some() {
            self.output.doubt_from(self.output.len(), Loss::End);
        }
    }

    fn open_frame(&mut self) {
        self.abandon_frame();
        self.frame = Some(Frame::at(self.output.len()));
    }

    fn close_frame(&mut self, end: EndMark, place: Range<u64>) {
        let frame = self.frame.unwrap_or(Frame::at(self.output.len()));
        let (start, reached) = (frame.origin.unwrap_or(frame.start), frame.reached);
        if end.total >= reached && self.output.believes(start.saturating_add(end.total), place.end)
        {
            if self.frame.take().is_none() {
                self.output.report(Loss::Start(place.start));
            }
            // Whole pieces that are missing show only here. If nothing is, every guess was right.
            let unseen = frame.origin.filter(|_| !frame.has_lost_its_end);
            if let Some(at) = self.guessed_from.take().or(unseen)
                && start + end.total > self.output.len()
            {
                self.output.doubt_from(at, Loss::Place);
            }
            self.output.zeros_up_to(start + end.total);
        } else {
            self.output.report(Loss::Input(place));
        }
    }

    /// The frame that a header with this `tag` belongs to, and whether that is the one being rescued. If not, its
    /// data is taken to come next.
    fn frame_for(&self, tag: u32, offset: u64) -> (Frame, bool) {
        if let Some(frame) = self.frame.and_then(|frame| frame.continued(tag, offset)) {
            return (frame, true);
        }
        let origin = self.frame.and_then(|frame| frame.origin).filter(|_| offset > 0);
        let first_offset = if origin.is_some() { Cut::FIRST_OFFSET } else { 0 };
        let start = self.output.len().saturating_sub(first_offset);
        (Frame { origin, ..Frame::at(start) }, false)
    }

    /// Reports what is missing before a header at `at`, which is not of the frame being rescued.
    fn lose_track(&mut self, at: u64) {
        self.abandon_frame();
        self.output.report(Loss::Start(at));
    }

    fn pass_cut(&mut self, cut: Cut, place: Range<u64>) {
        let (frame, is_own) = self.frame_for(cut.tag, cut.offset);
        let end = frame.start.saturating_add(cut.offset);
        if cut.offset < frame.reached || !self.output.believes(end, place.end) {
            return self.output.report(Loss::Input(place));
        }
        if !is_own {
            self.lose_track(place.start);
        }
        self.output.zeros_up_to(end);
        self.frame = Some(frame.after(cut));
    }

    /// Passes the index whose header lies at `place`, and returns where to go on in the input. A damaged one is reported.
    fn pass_index(&mut self, header: IndexHeader, place: Range<u64>) -> Result<u64, Failure> {
        let payload_at = place.end;
        if self.input.can_afford(place.start) {
            if passes(self.input.peek(payload_at, header.stored)?, header.checksum) {
                return Ok(payload_at + header.stored as u64);
            }
            self.input.spend(header.stored);
        }
        self.output.report(Loss::Input(place));
        Ok(payload_at)
    }

    /// Decodes and places the block whose header lies at `place`, and returns where to go on in the input.
    fn rescue_block(&mut self, header: BlockHeader, place: Range<u64>) -> Result<u64, Failure> {
        let (at, payload_at) = (place.start, place.end);
        let (mut frame, is_own) = self.frame_for(header.tag, header.offset);
        let output_at = frame.start.saturating_add(header.offset);
        if !self.output.believes(output_at, at) {
            self.output.report(Loss::Input(place));
            return Ok(payload_at);
        }
        if !is_own {
            self.lose_track(at);
        }
        let in_order = header.offset >= frame.reached;
        let mut piece = Cut { digest: frame.digest, ..Cut::default() };
        piece.add(&header);
        (frame.tag, frame.digest) = (Some(piece.tag), piece.digest);
        frame.reached = frame.reached.max(piece.offset);
        self.frame = Some(frame);

        let end = payload_at + header.stored as u64;
        let in_frame_at = output_at.saturating_sub(frame.origin.unwrap_or(frame.start));
        let block = Block { header, at, payload_at, output_at, in_frame_at };
        let is_wanted = self.output.wants(&block.output());
        let is_tried = is_wanted && self.input.can_afford(at);
        self.data.clear();
        if is_tried {
            let payload = self.input.peek(payload_at, header.stored)?;
            let task = self.sources.admit(block, payload);
            match task.and_then(|it| it.decode(&mut self.tools, self.base, payload, &mut self.data))
            {
                Ok(()) => {
                    if header.kind.needs_base()
                        && let BaseFit::NoBlock { at, .. } =
                            std::mem::replace(&mut self.base_fit, BaseFit::SomeBlock)
                    {
                        self.output.report(Loss::Base(at));
                    }
                    if !in_order {
                        self.output.report(Loss::Order(at));
                    }
                    self.output.place(output_at, &self.data)?;
                    return Ok(end);
                }
                Err(Error::Damaged { .. }) => {}
                Err(error @ (Error::WrongBase { .. } | Error::UnreadableBase { .. })) => {
                    match self.base_fit {
                        BaseFit::Untried => self.base_fit = BaseFit::NoBlock { at, error },
                        BaseFit::NoBlock { .. } => {}
                        BaseFit::SomeBlock => self.output.report(Loss::Base(at)),
                    }
                }
                Err(error) => return Err(error.into()),
            }
        }
        if is_wanted {
            self.output.zeros_up_to(block.output().end);
        } else {
            self.output.report(Loss::Order(at));
        }
        if self.expected_at(end)?.is_some() {
            return Ok(end);
        }
        // Bytes may have gone missing, so that the next block starts within this one's claim.
        self.input.spend(if is_tried { header.stored } else { 0 });
        Ok(payload_at)
    }
}
