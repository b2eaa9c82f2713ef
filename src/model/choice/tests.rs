use super::choose::{encode, encode_chunk};
use super::context::{Context, Output};
use crate::kernel::metered::Metered;
use crate::model::budget::{Budget, work};
use crate::model::level::Level;
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use crate::model::{fields, groups, numbers, repeats, samples};
use crate::options::{Model, Options};
use crate::testing::data;
use fastrand::Rng;

/// Pieces of every kind, with seams between them, that keep the searches busy.
fn patchwork(rng: &mut Rng, pieces: &[Vec<u8>]) -> Vec<u8> {
    let (mut chunk, len) = (Vec::new(), 1 << rng.u32(14..=20));
    while chunk.len() < len {
        let piece = &pieces[rng.u32(..pieces.len() as u32) as usize];
        chunk.extend(&piece[..piece.len() >> rng.u32(..4)]);
    }
    chunk.truncate(len);
    chunk
}

/// The least that the kernels' bytes cost: no kernel takes under two units of work for one.
fn metered_work(options: Options, budget: &mut Budget, chunk: &[u8]) -> u64 {
    let (tools, out) = (&mut Toolbox::new(&Metered), &mut Vec::new());
    Metered::take();
    let output = &mut Output { bytes: out, gap: &|_| 0, blocks: Vec::new() };
    encode(&mut Context { tools, options, budget, outer: None }, chunk, 0, &mut [], output);
    2 * Metered::take()
}

#[test]
fn the_work_for_a_chunk_stays_within_its_budget() {
    const LEN: usize = 200_000;
    let mut pieces: Vec<_> = data::shapes(LEN).into_iter().map(|(_, piece)| piece).collect();
    pieces.extend([data::log(LEN), data::dna(LEN), vec![0; LEN]]);
    pieces.extend([48, 96, 200, 256].map(|width| data::records(LEN, width)));
    pieces.extend(data::tables(LEN).into_iter().map(|(_, piece)| piece).step_by(2));
    let (mut rng, mut was_needed) = (Rng::with_seed(1952), false);
    for case in 0..80 {
        let (chunk, level) = (patchwork(&mut rng, &pieces), [1, 2, 2, 3, 6][case % 5]);
        let options = Options::new().level(level.into());
        let winner =
            if level == 1 { numbers::WORK } else { samples::work(level).max(fields::work(level)) };
        // The survey, the winner and a race are outside the budget.
        let free = winner + if level < 3 { 0 } else { repeats::work(level) };
        let most = Level::of(options).work(chunk.len())
            + Survey::work(chunk.len())
            + work(chunk.len(), free);
        let budget = &mut Budget::new(Level::of(options).work(chunk.len()));
        let done = metered_work(options, budget, &chunk);
        assert!(done <= most, "case {case}: {done} is more than {most}");
        was_needed |= metered_work(options, &mut Budget::unlimited(), &chunk) > most;
    }
    assert!(was_needed);
}

/// Checks that `estimate` is within `percent` of what `model` really gives at `level`.
#[track_caller]
fn check_estimate(
    (model, level): (Model, u8),
    percent: std::ops::RangeInclusive<usize>,
    inputs: &[Vec<u8>],
    estimate: impl Fn(&mut Toolbox, &Survey) -> usize,
) {
    let (tools, options) =
        (&mut Toolbox::default(), Options::new().level(level.into()).model(model));
    for (number, data) in inputs.iter().enumerate() {
        let mut payload = Vec::new();
        encode_chunk(tools, options, data, &mut [], (None, &|_| 0), &mut payload);
        let ratio = 100 * estimate(tools, &Survey::new(data)) / payload.len();
        assert!(percent.contains(&ratio), "input {number}: {ratio}% of the real size");
    }
}

const LEN: usize = 500_000;

#[test]
fn bytes_and_numbers_are_estimated_closely() {
    let kinds: Vec<_> = data::kinds(LEN).into_iter().map(|(_, data)| data).collect();
    check_estimate((Model::Bytes, 1), 85..=108, &kinds, |_, survey| survey.as_bytes());
    let mask = [data::mask(LEN)];
    check_estimate((Model::Bytes, 1), 60..=140, &mask, |_, survey| survey.as_bytes());
    let numbers = [data::floats(LEN, 2), data::floats(LEN, 4), data::samples(LEN)];
    check_estimate((Model::Numbers, 1), 97..=103, &numbers, |tools, survey| {
        survey.best_records(tools).size
    });
}

#[test]
fn a_heat_is_close_or_errs_high() {
    let inputs = [data::text(LEN), data::log(LEN), data::noise(LEN), data::records(LEN, 96)];
    for (model, level) in [(Model::Steps, 2), (Model::Repeats, 3), (Model::Repeats, 6)] {
        check_estimate((model, level), 85..=180, &inputs, |tools, survey| {
            repeats::heat(tools, survey, Some(level).filter(|_| model == Model::Repeats))
        });
    }
}

#[test]
fn searches_are_close_and_their_guesses_hopeful() {
    let inputs = [data::dna(LEN), data::floats(LEN, 2)];
    check_estimate((Model::Groups, 6), 94..=104, &inputs, |tools, survey| {
        groups::search(tools, survey, 6, &mut Budget::unlimited()).unwrap().1
    });
    check_estimate((Model::Groups, 6), 60..=100, &inputs, |_, it| {
        groups::guess(it, Level::numbered(6), usize::MAX).unwrap()
    });

    let inputs = [data::image(LEN, 701, 1, 0), data::sound(LEN), data::records(LEN, 96)];
    check_estimate((Model::Samples, 2), 75..=110, &inputs, |tools, survey| {
        samples::search(tools, survey, 2, usize::MAX, &mut Budget::unlimited()).unwrap().size
    });
    check_estimate((Model::Samples, 2), 70..=170, &inputs, |tools, survey| {
        samples::guess(tools, survey, 2, usize::MAX).unwrap()
    });
}
