//! The choice for text that has fields. Estimates are far too rough there, so fields are encoded first,
//! and a trial on a piece prices their main rival.

use super::Chooser;
use super::candidates::{Choice, Plan};
use crate::model::fields::{self, Syntax};
use crate::model::groups;
use crate::model::kind::Kind;
use crate::model::level::Level;
use crate::model::survey::Survey;

/// In a shorter block, the columns' headers and tables take all that fields save.
const FEWEST_FIELDS: usize = 12 << 10;

/// The percent of steps that the fields of a JSON document must stay below in a trial. Records come to
/// under 70, and trees to over 100.
const RECORDS: usize = 85;

/// A trial takes this part of the data, and no less than so many bytes.
const TRIED: usize = 16;
const SHORTEST: usize = 32 << 10;

/// The percent of a trial's size that steps and repeats may come to with all their history. Fitted on
/// tables, logs and JSON documents.
const WITH_HISTORY: [usize; 2] = [100, 60];

impl Chooser<'_> {
    /// What `data` would come to, if it went on as its middle does. It is `None` if that is too dear.
    fn trial(&mut self, plan: Plan, data: &[u8]) -> Option<usize> {
        let len = SHORTEST.max(data.len() / TRIED);
        if 2 * len > data.len() || !self.budget.spend(plan.work(self.options.level, len)) {
            return None;
        }
        let start = self.out.len();
        self.follow(plan, &Survey::new(&data[(data.len() - len) / 2..][..len]), 0);
        self.out.truncate(start);
        Some((self.blocks.pop()?.stored as u64 * data.len() as u64 / len as u64) as usize)
    }

    /// How to cut the data, if fields are worth encoding.
    pub(super) fn syntax(&mut self, survey: &Survey) -> Option<Syntax> {
        let data = survey.data;
        if self.is_nested || data.len() < FEWEST_FIELDS {
            return None;
        }
        let syntax = fields::detect(self.tools, survey)?;
        // JSON that is not in lines is often a tree, which saves too little for the default.
        if syntax == (Syntax::Json { is_in_lines: false })
            && self.options.level == 2
            && let Some(fields) = self.trial(Plan::Fields(syntax), data)
            && self.trial(Plan::Steps, data).is_some_and(|steps| fields > steps * RECORDS / 100)
        {
            return None;
        }
        Some(syntax)
    }

    /// Step 1 for such text.
    pub(super) fn as_fields<'a>(&self, mut choice: Choice<'a>, syntax: Syntax) -> Choice<'a> {
        choice.add(Plan::Bytes, choice.survey.as_bytes());
        if let Some(size) = groups::guess(&choice.survey, self.options.level) {
            choice.add(Plan::Groups(None), self.price(Kind::Groups, size));
        }
        let has_steps = Level::of(self.options).surcharge(Kind::Steps).is_some();
        choice.add(if has_steps { Plan::Steps } else { Plan::Repeats }, 1);
        choice.add(Plan::Fields(syntax), 0);
        choice
    }

    /// Prices steps or repeats anew, as the rival of fields.
    pub(super) fn try_repeats(&mut self, choice: &mut Choice) {
        let place =
            choice.candidates.iter().position(|it| matches!(it.plan, Plan::Steps | Plan::Repeats));
        if let Some(plan) = place.map(|place| choice.candidates.remove(place).plan) {
            let (tried, percent) = match plan {
                Plan::Steps => (Plan::Steps, WITH_HISTORY[0]),
                _ => (Plan::Repeats, WITH_HISTORY[1]),
            };
            let size = self.trial(tried, choice.survey.data);
            choice.add(plan, size.map_or(0, |size| size * percent / 100));
        }
    }
}
