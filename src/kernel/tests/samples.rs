use super::*;
use crate::kernel::samples::VECTOR;
use crate::kernel::scalar::Scalar;

#[test]
fn spread_and_gather() {
    let shapes = pairs([1, 2, 3, 4, 8], [1, 2, 3, 4, 5, 6, 7, 9, 15, 17, 32]);
    for ((value, channels), big_endian) in pairs(shapes, [false, true]) {
        let record = Record { value, channels, big_endian };
        for count in [0usize, 1, 15, 31, 32, 33, 47, 63, 64, 65, 200] {
            let records = bytes_below(256, count * record.width());
            let len = count.next_multiple_of(VECTOR) + count % 2 * VECTOR;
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
    for (value, len) in pairs([1, 2, 3, 4, 8], [0, 32, 64, 224]) {
        let (channel, other) = (edgy(value * len), edgy(value * len + 1));
        let rows = [None, Some(32), Some(33), Some(63), Some(100), Some(5000)];
        for ((above, has_base), differences) in pairs(pairs(rows, [false, true]), 0..5) {
            let shape = Prediction { value, base: None, above, differences };
            let predict = |kernel: Backend, [channel, base]: [&[u8]; 2]| {
                let (base, mut residuals) = (has_base.then_some(base), vec![7; channel.len()]);
                kernel.predict(channel, Prediction { base, ..shape }, &mut residuals);
                residuals
            };
            let residuals = predict(&Scalar, [&channel, &other[1..]]);
            check([&channel, &other[1..]], residuals.clone(), predict);
            check([&residuals, &other[1..]], channel.clone(), |kernel, [residuals, base]| {
                let (base, mut channel) = (has_base.then_some(base), residuals.to_vec());
                kernel.restore(&mut channel, Prediction { base, ..shape });
                channel
            });
        }
    }
}
