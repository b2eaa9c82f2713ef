use super::*;
use crate::kernel::samples::VECTOR;
use crate::kernel::scalar::Scalar;

/// Values at the edges of a byte make long carries common.
fn edgy(len: usize) -> Vec<u8> {
    let picks = bytes_below(8, len).into_iter().zip(bytes_below(256, len));
    picks.map(|(pick, any)| [0, 0, 255, 255, 1, 128, any, any][usize::from(pick)]).collect()
}

#[test]
fn spread_and_gather() {
    let shapes = [1, 2, 3, 4, 8]
        .into_iter()
        .flat_map(|value| [1, 2, 3, 4, 5, 6, 7, 9, 15, 17, 32].map(|channels| (value, channels)));
    for ((value, channels), big_endian) in shapes.flat_map(|shape| [(shape, false), (shape, true)])
    {
        let record = Record { value, channels, big_endian };
        for count in [0usize, 1, 15, 31, 32, 33, 47, 63, 64, 65, 200] {
            let (records, len) = (
                bytes_below(256, count * record.width()),
                count.next_multiple_of(VECTOR) + count % 2 * VECTOR,
            );
            let mut planes = vec![0; len * record.width()];
            for (number, bytes) in records.chunks(value).enumerate() {
                for (byte, &content) in bytes.iter().enumerate() {
                    let significance = if big_endian { value - 1 - byte } else { byte };
                    planes[(number % channels * value + significance) * len + number / channels] =
                        content;
                }
            }
            check([&records], planes.clone(), |kernel, [records]| {
                let mut planes = vec![7; len * record.width()];
                kernel.spread(records, record, &mut planes);
                planes
            });
            check([&planes], records, |kernel, [planes]| {
                appended(|out| kernel.gather(planes, record, count, out))
            });
        }
    }
}

#[test]
fn a_plane_is_predicted_from_left_above_and_base() {
    let channel: Vec<u8> =
        (0..96).map(|place| 3 * (place % 32) + 5 * (place / 32) + place % 2).collect();
    let base: Vec<u8> = (0..96).map(|place| place % 2).collect();
    let prediction = Prediction { value: 1, base: Some(&base), above: Some(32), differences: 1 };
    let mut residuals = [9; 96];
    Scalar.predict(&channel, prediction, &mut residuals);
    // The first row rises by 3, the second starts 88 lower than that has got to, and the rest is flat.
    assert_eq!(residuals[..], [&[0][..], &[6; 31], &[175], &[0; 63]].concat());
}

#[test]
fn predict_and_restore() {
    for (value, len) in
        [1, 2, 3, 4, 8].into_iter().flat_map(|value| [0, 32, 64, 224].map(|len| (value, len)))
    {
        let (channel, other) = (edgy(value * len), edgy(value * len + 1));
        let rows = [None, Some(32), Some(33), Some(63), Some(100), Some(5000)];
        for (above, number) in
            rows.into_iter().flat_map(|above| (0..10).map(move |number| (above, number)))
        {
            let with = |base| Prediction {
                value,
                base: (number >= 5).then_some(base),
                above,
                differences: number % 5,
            };
            let mut residuals = channel.clone();
            Scalar.predict(&channel, with(&other[1..]), &mut residuals);
            check([&channel, &other[1..]], residuals.clone(), |kernel, [channel, base]| {
                let mut residuals = vec![7; channel.len()];
                kernel.predict(
                    channel,
                    Prediction { base: (number >= 5).then_some(base), ..with(&[]) },
                    &mut residuals,
                );
                residuals
            });
            check([&residuals, &other[1..]], channel.clone(), |kernel, [residuals, base]| {
                let mut channel = residuals.to_vec();
                kernel.restore(
                    &mut channel,
                    Prediction { base: (number >= 5).then_some(base), ..with(&[]) },
                );
                channel
            });
        }
    }
}
